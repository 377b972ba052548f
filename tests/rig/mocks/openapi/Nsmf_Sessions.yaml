openapi: 3.0.0
info: {title: Nsmf_Sessions, version: 1.0.0}
servers: [{url: '{apiRoot}/nsmf-sessions/v1'}]
paths:
  /sessions:
    post:
      operationId: Create
      requestBody:
        required: true
        content:
          multipart/related:
            schema:
              type: object
              properties:
                jsonData: {$ref: '#/components/schemas/Context'}
                binaryData: {type: string, format: binary}
            encoding: {jsonData: {contentType: application/json}}
      responses:
        '201':
          description: Created
          headers: {Location: {required: true, schema: {type: string}}}
          content:
            application/json: {schema: {$ref: '#/components/schemas/Decision'}}
            multipart/related:
              schema:
                type: object
                properties:
                  jsonData: {$ref: '#/components/schemas/Decision'}
                  binaryData: {type: string, format: binary}
              encoding: {jsonData: {contentType: application/json}}
        '403':
          description: Refused
          content:
            application/json:
              schema: {type: object, required: [error], properties: {error: {type: object}}}
            application/problem+json: {schema: {type: object}}
        default: {description: Error}
      callbacks:
        status:
          '{$request.body#/statusUri}/status':
            post:
              requestBody:
                content:
                  multipart/related:
                    schema:
                      type: object
                      properties: {jsonData: {$ref: '#/components/schemas/Decision'}}
                    encoding: {jsonData: {contentType: application/json}}
              responses: {'204': {description: Done}}
  /sessions/{id}:
    get:
      operationId: Get
      parameters: [{$ref: 'Common.yaml#/components/parameters/id'}]
      responses:
        '200':
          description: Both
          content:
            application/json:
              schema:
                type: object
                required: [context, decision]
                properties:
                  context: {$ref: '#/components/schemas/Context'}
                  decision: {$ref: '#/components/schemas/Decision'}
        default: {description: Error}
  /sessions/{id}/modify:
    post:
      operationId: Modify
      parameters: [{$ref: 'Common.yaml#/components/parameters/id'}]
      requestBody: {content: {application/json: {schema: {type: object}}}}
      responses:
        '200':
          description: Done
          content: {application/json: {schema: {$ref: '#/components/schemas/Decision'}}}
        default: {description: Error}
  /sessions/{id}/release:
    post:
      operationId: Release
      parameters: [{$ref: 'Common.yaml#/components/parameters/id'}]
      responses: {'204': {description: Done}, default: {description: Error}}
components:
  schemas:
    Context:
      type: object
      required: [supi]
      properties:
        supi: {$ref: 'Common.yaml#/components/schemas/Supi'}
        dnn: {type: string}
        statusUri: {$ref: 'Common.yaml#/components/schemas/Uri'}
        n1Message: {$ref: 'Common.yaml#/components/schemas/Binary'}
    Decision:
      type: object
      required: [state]
      properties:
        state: {type: string, enum: [ACTIVE, IDLE]}
        supi: {$ref: 'Common.yaml#/components/schemas/Supi'}
        n1Message: {$ref: 'Common.yaml#/components/schemas/Binary'}

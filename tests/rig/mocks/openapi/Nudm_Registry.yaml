openapi: 3.0.0
info: {title: Nudm_Registry, version: 1.0.0}
servers: [{url: '{apiRoot}/nudm-registry/v1'}]
paths:
  /{supi}/registration:
    parameters: [{$ref: 'Common.yaml#/components/parameters/supi'}]
    get:
      responses: {'200': {$ref: '#/components/responses/registration'}, default: {description: Error}}
    put:
      operationId: Register
      requestBody:
        required: true
        content: {application/json: {schema: {$ref: '#/components/schemas/Registration'}}}
      responses:
        '201': {$ref: '#/components/responses/registration'}
        '204': {description: Replaced}
    patch:
      operationId: Update
      requestBody: {content: {application/merge-patch+json: {schema: {type: object}}}}
      responses:
        '200':
          description: Partly applied
          content: {application/json: {schema: {type: object, properties: {report: {type: array}}}}}
        '204': {description: Done}
        default: {description: Error}
    delete:
      operationId: Deregister
      responses: {'204': {description: Done}, default: {description: Error}}
  # What this creates is not below it, and has a number for an id.
  /new-note:
    post:
      operationId: AddNote
      requestBody: {content: {application/json: {schema: {$ref: '#/components/schemas/Note'}}}}
      responses: {'201': {$ref: '#/components/responses/note'}}
  /notes/{number}:
    get:
      operationId: GetNote
      parameters: [{name: number, in: path, required: true, schema: {type: integer, maximum: 255}}]
      responses: {'200': {$ref: '#/components/responses/note'}, default: {description: Error}}
  /files/{id}:
    parameters: [{$ref: 'Common.yaml#/components/parameters/id'}]
    put:
      operationId: PutFile
      requestBody: {content: {'*/*': {}}}
      responses: {'201': {description: Done}}
    get:
      operationId: GetFile
      responses: {'200': {description: It, content: {'*/*': {}}}, default: {description: Error}}
components:
  responses:
    registration:
      description: One
      content: {application/json: {schema: {$ref: '#/components/schemas/Registration'}}}
    note:
      description: One
      content: {application/json: {schema: {$ref: '#/components/schemas/Note'}}}
  schemas:
    Registration:
      type: object
      required: [amf]
      properties: {amf: {type: string}, purged: {type: boolean}}
    Note:
      type: object
      properties: {text: {type: string}, extra: {$ref: 'Absent.yaml#/components/schemas/Extra'}}

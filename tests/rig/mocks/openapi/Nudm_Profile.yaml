openapi: 3.0.0
info: {title: Nudm_Profile, version: 2.1.0}
servers: [{url: '{apiRoot}/nudm-profile/v2'}]
paths:
  /{supi}/profile:
    parameters: [{$ref: 'Common.yaml#/components/parameters/supi'}]
    get:
      operationId: GetProfile
      parameters:
        - name: plmn
          in: query
          content: {application/json: {schema: {$ref: 'Common.yaml#/components/schemas/Plmn'}}}
        - {name: fields, in: query, explode: false, schema: {type: array, items: {type: string}}}
        - {name: depth, in: query, schema: {type: integer}}
      responses:
        '200': {$ref: '#/components/responses/profile'}
        default: {description: Error}
    patch:
      operationId: PatchProfile
      requestBody: {content: {application/merge-patch+json: {schema: {type: object}}}}
      responses: {'204': {description: Done}, default: {description: Error}}
    delete:
      operationId: DeleteProfile
      responses: {'204': {description: Done}, default: {description: Error}}
  /{supi}/subscriptions:
    parameters: [{$ref: 'Common.yaml#/components/parameters/supi'}]
    get:
      operationId: GetSubscriptions
      parameters: [{name: event, in: query, schema: {type: string}}]
      responses:
        '200':
          description: All
          content:
            application/json:
              schema: {type: array, items: {$ref: '#/components/schemas/Subscription'}}
    post:
      operationId: Subscribe
      requestBody: {$ref: '#/components/requestBodies/subscription'}
      responses:
        '201': {$ref: '#/components/responses/subscription'}
        default: {description: Error}
      callbacks:
        changed:
          '{$request.body#/callbackUri}':
            post:
              requestBody:
                required: true
                content:
                  application/json:
                    schema:
                      type: object
                      required: [level]
                      properties: {level: {type: integer}, notifId: {type: string}}
              responses: {'204': {description: Done}}
  /{supi}/subscriptions/{subscriptionId}:
    parameters:
      - {$ref: 'Common.yaml#/components/parameters/supi'}
      - {name: subscriptionId, in: path, required: true, schema: {type: string}}
    get:
      operationId: GetSubscription
      responses: {'200': {$ref: '#/components/responses/subscription'}, default: {description: Error}}
    put:
      operationId: Replace
      requestBody: {$ref: '#/components/requestBodies/subscription'}
      responses: {'200': {$ref: '#/components/responses/subscription'}, default: {description: Error}}
    patch:
      operationId: Modify
      requestBody:
        content:
          application/json-patch+json: {schema: {$ref: 'Common.yaml#/components/schemas/Patch'}}
          application/merge-patch+json: {schema: {type: object}}
      responses: {'200': {$ref: '#/components/responses/subscription'}, default: {description: Error}}
    delete:
      operationId: Unsubscribe
      responses: {'204': {description: Done}, default: {description: Error}}
components:
  requestBodies:
    subscription:
      required: true
      content: {application/json: {schema: {$ref: '#/components/schemas/Subscription'}}}
  responses:
    subscription:
      description: One
      content: {application/json: {schema: {$ref: '#/components/schemas/Subscription'}}}
    profile:
      description: One
      content:
        application/json:
          schema:
            type: object
            required: [supi, level]
            properties:
              supi: {$ref: 'Common.yaml#/components/schemas/Supi'}
              level: {type: integer, minimum: 1, maximum: 9}
              home: {$ref: 'Common.yaml#/components/schemas/Plmn'}
              barred: {type: boolean}
  schemas:
    Subscription:
      type: object
      required: [callbackUri]
      properties:
        callbackUri: {$ref: 'Common.yaml#/components/schemas/Uri'}
        notifId: {type: string}
        events: {type: array, items: {type: string}}
        subscriptionId: {type: string}

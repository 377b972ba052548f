# The files in this folder are made up for the tests. Their APIs have the shapes of real ones.
openapi: 3.0.0
info: {title: Common, version: 1.0.0}
paths: {}
components:
  schemas:
    Supi: {type: string, pattern: '^imsi-[0-9]{5,15}$'}
    Uri: {type: string}
    Plmn:
      type: object
      required: [mcc, mnc]
      properties:
        mcc: {type: string, pattern: '^[0-9]{3}$'}
        mnc: {type: string, pattern: '^[0-9]{2,3}$'}
    Binary:
      type: object
      required: [contentId]
      properties: {contentId: {type: string}}
    Patch:
      type: array
      items:
        type: object
        required: [op, path]
        properties: {op: {type: string}, path: {type: string}, value: {}}
  parameters:
    supi: {name: supi, in: path, required: true, schema: {$ref: '#/components/schemas/Supi'}}
    id: {name: id, in: path, required: true, schema: {type: string}}
  responses:
    done: {description: Done}

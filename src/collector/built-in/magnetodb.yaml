# MagnetoDB: tables and their indexes. The project and user come from the request context.

templates:
  - &table
    type: gauge
    unit: table
    volume: 1
    resource_id: $.payload.table_uuid

metric:
  - { <<: *table, event_type: 'magnetodb\.table\.create\.end', name: magnetodb.table.create }
  - { <<: *table, event_type: 'magnetodb\.table\.delete\.end', name: magnetodb.table.delete }
  - <<: *table
    event_type: 'magnetodb\.table\.create\.end'
    name: magnetodb.table.index.count
    unit: index
    volume: $.payload.index_count

events:
  - event_type: magnetodb.*
    traits:
      resource_id: { fields: payload.table_uuid }
      host: { fields: "publisher_id.`split(., 1, 1)`" }
      name: { fields: payload.table_name }
      index_count: { type: int, fields: payload.index_count }

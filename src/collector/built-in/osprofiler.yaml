# OSprofiler: trace points. All the points of one trace have the same resource id.

metric:
  - event_type: 'profiler\.'
    name: $.payload.name
    gives: ["<the trace point's name>"]
    type: gauge
    unit: trace
    volume: 1
    resource_id: "'profiler-' + $.payload.base_id"
    project_id: $.payload.project_id
    user_id: $.payload.user_id
    context_fallback: false

events:
  - event_type: profiler.*
    traits:
      resource_id: { fields: "'profiler-' + payload.base_id" }
      host: { fields: [payload.info.host, "publisher_id.`split(., 1, 1)`"] }
      name: { fields: payload.name }
      base_id: { fields: payload.base_id }
      trace_id: { fields: payload.trace_id }
      parent_id: { fields: payload.parent_id }
      traced_at: { type: datetime, fields: payload.timestamp }

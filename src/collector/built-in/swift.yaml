# Swift, through ceilometermiddleware: requests, and the bytes that they transfer.

templates:
  - &request
    event_type: 'objectstore\.http\.request'
    type: delta
    resource_id: $.payload.target.id
    project_id: $.payload.initiator.project_id
    user_id: $.payload.initiator.id

metric:
  - { <<: *request, name: storage.api.request, unit: request, volume: 1 }
  - <<: *request
    for_each: $.payload.measurements[*]
    name: $.item.metric.name
    gives: [storage.objects.incoming.bytes, storage.objects.outgoing.bytes]
    unit: B
    volume: $.item.result

events:
  - event_type: objectstore.http.request
    traits:
      resource_id: { fields: payload.target.id }
      tenant_id: &owner { fields: payload.initiator.project_id }
      project_id: *owner
      user_id: { fields: payload.initiator.id }
      host: { fields: ["publisher_id.`split(., 1, 1)`", publisher_id] }
      method: { fields: payload.target.action }
      outcome: { fields: payload.outcome }
      container: { fields: payload.target.metadata.container }
      object: { fields: payload.target.metadata.object }

# Sahara: operations on clusters.

metric:
  - event_type: 'sahara\.cluster\.(create|update|delete)'
    name: "'cluster.' + $.event_type.`split(., 2, -1)`"
    gives: [cluster.create, cluster.update, cluster.delete]
    type: delta
    unit: cluster
    volume: 1
    resource_id: $.payload.cluster_id
    project_id: $.payload.project_id

events:
  - event_type: sahara.cluster.*
    traits:
      resource_id: { fields: payload.cluster_id }
      tenant_id: &owner { fields: [payload.project_id, ctxt.(project_id|tenant_id|tenant)] }
      project_id: *owner
      host: { fields: "publisher_id.`split(., 1, 1)`" }
      name: { fields: payload.cluster_name }
      status: { fields: payload.cluster_status }

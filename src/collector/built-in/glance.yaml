# Glance: images, and their downloads.

templates:
  - &image
    event_type: 'image\.(upload|update|delete)'
    resource_id: $.payload.id
    project_id: $.payload.owner
    context_fallback: false
  - &transfer
    event_type: 'image\.send'
    type: delta
    unit: B
    volume: $.payload.bytes_sent
    resource_id: $.payload.image_id
    context_fallback: false

metric:
  - { <<: *image, name: image, type: gauge, unit: image, volume: 1 }
  - { <<: *image, name: image.size, type: gauge, unit: B, volume: $.payload.size }
  - <<: *image
    name: $.event_type
    gives: [image.upload, image.update, image.delete]
    type: delta
    unit: image
    volume: 1
  # Each transfer is metered twice: for the project that downloads the image, and for its owner.
  - <<: *transfer
    name: image.download
    project_id: $.payload.receiver_tenant_id
    user_id: $.payload.receiver_user_id
  - { <<: *transfer, name: image.serve, project_id: $.payload.owner_id }

events:
  - event_type: image.*
    traits:
      resource_id: { fields: [payload.id, payload.image_id] }
      tenant_id:
        &owner { fields: [payload.owner, payload.owner_id, ctxt.(project_id|tenant_id|tenant)] }
      project_id: *owner
      host: { fields: "publisher_id.`split(., 1, 1)`" }
      name: { fields: payload.name }
      status: { fields: payload.status }
      disk_format: { fields: payload.disk_format }
      size: { type: int, fields: payload.size }
      created_at: { type: datetime, fields: payload.created_at }
      deleted_at: { type: datetime, fields: payload.deleted_at }
      bytes_sent: { type: int, fields: payload.bytes_sent }
      receiver_project_id: { fields: payload.receiver_tenant_id }
      receiver_user_id: { fields: payload.receiver_user_id }

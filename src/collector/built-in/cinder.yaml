# Cinder: volumes, snapshots and backups.

templates:
  - &owned
    project_id: $.payload.tenant_id
    user_id: $.payload.user_id
  - &volume
    <<: *owned
    event_type: 'volume\.(exists|(create|delete|resize|attach|detach|update)\.)'
    resource_id: $.payload.volume_id
  - &snapshot
    <<: *owned
    event_type: 'snapshot\.(exists|(create|delete|update)\.)'
    resource_id: $.payload.snapshot_id

metric:
  - { <<: *volume, name: volume, type: gauge, unit: volume, volume: 1 }
  - { <<: *volume, name: volume.size, type: gauge, unit: GB, volume: $.payload.size }
  - <<: *volume
    name: $.event_type
    gives:
      - volume.exists
      - volume.create.start
      - volume.create.end
      - volume.delete.start
      - volume.delete.end
      - volume.resize.start
      - volume.resize.end
      - volume.attach.start
      - volume.attach.end
      - volume.detach.start
      - volume.detach.end
      - volume.update.start
      - volume.update.end
    type: delta
    unit: volume
    volume: 1

  - { <<: *snapshot, name: snapshot, type: gauge, unit: snapshot, volume: 1 }
  - { <<: *snapshot, name: snapshot.size, type: gauge, unit: GB, volume: $.payload.volume_size }
  - <<: *snapshot
    name: $.event_type
    gives:
      - snapshot.exists
      - snapshot.create.start
      - snapshot.create.end
      - snapshot.delete.start
      - snapshot.delete.end
      - snapshot.update.start
      - snapshot.update.end
    type: delta
    unit: snapshot
    volume: 1

  - <<: *owned
    event_type: 'backup\.(exists|(create|delete|restore)\.)'
    name: backup.size
    type: gauge
    unit: GB
    volume: $.payload.size
    resource_id: $.payload.backup_id

events:
  - event_type: volume.*
    traits: &storage
      resource_id: { fields: payload.volume_id }
      host: { fields: [payload.host, "publisher_id.`split(., 1, 1)`"] }
      display_name: { fields: payload.display_name }
      availability_zone: { fields: payload.availability_zone }
      status: { fields: payload.status }
      size: { type: int, fields: [payload.size, payload.volume_size] }
      created_at: { type: datetime, fields: payload.created_at }
      volume_id: { fields: payload.volume_id }
      volume_type: { fields: payload.volume_type }
      instance_id: { fields: "payload.volume_attachment[*].(server_id|instance_uuid)" }
  - event_type: snapshot.*
    traits: { <<: *storage, resource_id: { fields: payload.snapshot_id } }
  - event_type: backup.*
    traits: { <<: *storage, resource_id: { fields: payload.backup_id } }

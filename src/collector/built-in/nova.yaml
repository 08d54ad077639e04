# Nova: instances, and the hosts that they run on.

templates:
  - &instance
    event_type: 'compute\.instance\.'
    type: gauge
    resource_id: $.payload.instance_id
    project_id: $.payload.tenant_id
    user_id: $.payload.user_id
    # Only the `metering.*` keys of the instance's user metadata are kept.
    metadata_without: [metadata]
    user_metadata: $.payload.metadata
  - &host
    event_type: 'compute\.metrics\.update'
    name: "'compute.node.' + $.item.name"
    volume: $.item.value
    resource_id: $.payload.host + '_' + $.payload.nodename
    timestamp: $.item.timestamp
    metadata_from: $.item
    context_fallback: false

metric:
  - { <<: *instance, name: instance, unit: instance, volume: 1 }
  - <<: *instance
    name: "'instance:' + $.payload.instance_type"
    gives: ["instance:<flavor>"]
    unit: instance
    volume: 1
  - { <<: *instance, name: memory, unit: MB, volume: $.payload.memory_mb }
  - { <<: *instance, name: vcpus, unit: vcpu, volume: $.payload.vcpus }
  - { <<: *instance, name: disk.root.size, unit: GB, volume: $.payload.root_gb }
  - { <<: *instance, name: disk.ephemeral.size, unit: GB, volume: $.payload.ephemeral_gb }
  - <<: *instance
    event_type: 'compute\.instance\.create\.end'
    name: compute.instance.booting.time
    unit: sec
    volume: { plugin: timedelta, fields: [$.payload.created_at, $.payload.launched_at] }
  - <<: *instance
    event_type: 'compute\.instance\.delete\.samples'
    for_each: $.payload.samples[*]
    name: $.item.name
    gives: ["<each of the payload's samples>"]
    type: $.item.type
    unit: $.item.unit
    volume: $.item.volume
    metadata_without: [metadata, samples]
  - event_type: 'scheduler\.run_instance\.scheduled'
    name: instance.scheduled
    type: delta
    unit: instance
    volume: 1
    resource_id: $.payload.instance_id
    project_id: $.payload.request_spec.instance_properties.project_id
    context_fallback: false

  - <<: *host
    for_each: $.payload.metrics[?name = 'cpu.frequency']
    gives: [compute.node.cpu.frequency]
    type: gauge
    unit: MHz
  - <<: *host
    for_each: $.payload.metrics[?name ~ '^cpu[.](user|kernel|idle|iowait)[.]time$']
    gives:
      - compute.node.cpu.user.time
      - compute.node.cpu.kernel.time
      - compute.node.cpu.idle.time
      - compute.node.cpu.iowait.time
    type: cumulative
    unit: ns
  - <<: *host
    for_each: $.payload.metrics[?name ~ '^cpu([.](user|kernel|idle|iowait))?[.]percent$']
    gives:
      - compute.node.cpu.percent
      - compute.node.cpu.user.percent
      - compute.node.cpu.kernel.percent
      - compute.node.cpu.idle.percent
      - compute.node.cpu.iowait.percent
    type: gauge
    unit: "%"
    volume: $.item.value * 100

events:
  - event_type: [compute.*, scheduler.*, compute_task.*]
    traits:
      resource_id: { fields: [payload.instance_id, payload.instance_uuid] }
      host: &sender { fields: [payload.host, "publisher_id.`split(., 1, 1)`"] }

  - event_type: compute.metrics.update
    traits:
      resource_id: { fields: payload.host + '_' + payload.nodename }
      host: *sender

  - event_type: compute.instance.*
    traits:
      resource_id: { fields: payload.instance_id }
      instance_id: { fields: payload.instance_id }
      host: *sender
      display_name: { fields: payload.display_name }
      availability_zone: { fields: payload.availability_zone }
      state: { fields: payload.state }
      old_state: { fields: payload.old_state }
      task_state: { fields: [payload.new_task_state, payload.state_description] }
      message: { fields: payload.message }
      image_ref: { fields: payload.image_meta.base_image_ref }
      instance_type: { fields: payload.instance_type }
      flavor_id: { fields: payload.instance_flavor_id }
      vcpus: { type: int, fields: payload.vcpus }
      memory_mb: { type: int, fields: payload.memory_mb }
      disk_gb: { type: int, fields: payload.disk_gb }
      root_gb: { type: int, fields: payload.root_gb }
      ephemeral_gb: { type: int, fields: payload.ephemeral_gb }
      created_at: { type: datetime, fields: payload.created_at }
      launched_at: { type: datetime, fields: payload.launched_at }
      deleted_at: { type: datetime, fields: payload.deleted_at }
      audit_period_beginning: { type: datetime, fields: payload.audit_period_beginning }
      audit_period_ending: { type: datetime, fields: payload.audit_period_ending }

  # Versioned notifications produce no samples, because a cloud that also sends the legacy format
  # would be metered twice.
  - event_type: instance.*
    traits:
      resource_id: { fields: "payload.'nova_object.data'.uuid" }
      instance_id: { fields: "payload.'nova_object.data'.uuid" }
      tenant_id: &owner { fields: ["payload.'nova_object.data'.tenant_id", ctxt.project_id] }
      project_id: *owner
      user_id: { fields: ["payload.'nova_object.data'.user_id", ctxt.user_id] }
      host: { fields: ["payload.'nova_object.data'.host", "publisher_id.`split(:, 1, 1)`"] }
      display_name: { fields: "payload.'nova_object.data'.display_name" }
      availability_zone: { fields: "payload.'nova_object.data'.availability_zone" }
      state: { fields: "payload.'nova_object.data'.state" }
      old_state: { fields: "payload.'nova_object.data'.state_update.'nova_object.data'.old_state" }
      task_state: { fields: "payload.'nova_object.data'.task_state" }
      power_state: { fields: "payload.'nova_object.data'.power_state" }
      message: { fields: "payload.'nova_object.data'.fault.'nova_object.data'.exception_message" }
      image_ref: { fields: "payload.'nova_object.data'.image_uuid" }
      instance_type: { fields: "payload.'nova_object.data'.flavor.'nova_object.data'.name" }
      flavor_id: { fields: "payload.'nova_object.data'.flavor.'nova_object.data'.flavorid" }
      vcpus: { type: int, fields: "payload.'nova_object.data'.flavor.'nova_object.data'.vcpus" }
      memory_mb:
        { type: int, fields: "payload.'nova_object.data'.flavor.'nova_object.data'.memory_mb" }
      root_gb: { type: int, fields: "payload.'nova_object.data'.flavor.'nova_object.data'.root_gb" }
      ephemeral_gb:
        { type: int, fields: "payload.'nova_object.data'.flavor.'nova_object.data'.ephemeral_gb" }
      created_at: { type: datetime, fields: "payload.'nova_object.data'.created_at" }
      launched_at: { type: datetime, fields: "payload.'nova_object.data'.launched_at" }
      deleted_at: { type: datetime, fields: "payload.'nova_object.data'.deleted_at" }

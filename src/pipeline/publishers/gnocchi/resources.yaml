# Maps meters to Gnocchi resource types. A meter name may be a pattern, and the first match
# applies. The publisher option `resources_definition_file` replaces this file.
archive_policy_default: ceilometer-low

archive_policies:
  - &five_minutes
    name: ceilometer-low
    aggregation_methods: [mean]
    back_window: 0
    definition: [{ granularity: 5 minutes, timespan: 30 days }]
  - { <<: *five_minutes, name: ceilometer-low-rate, aggregation_methods: [mean, "rate:mean"] }

resources:
  - resource_type: instance_disk
    metrics:
      disk.device.*.bytes: &counter { archive_policy_name: ceilometer-low-rate }
      disk.device.*.requests: *counter
      disk.device.*:
    attributes:
      instance_id: resource_metadata.instance_id
      name: resource_metadata.(disk_name|device)

  - resource_type: instance_network_interface
    metrics:
      network.*.rate:
      network.incoming.*: *counter
      network.outgoing.*: *counter
    attributes:
      instance_id: resource_metadata.instance_id
      name: resource_metadata.(vnic_name|name)

  - resource_type: instance
    metrics:
      cpu: *counter
      cpu[._]*:
      vcpus:
      memory*:
      disk.*:
      perf.*:
      compute.instance.booting.time:
    attributes:
      display_name: resource_metadata.display_name
      flavor_id: [resource_metadata.instance_flavor_id, resource_metadata.flavor.id]
      flavor_name: [resource_metadata.instance_type, resource_metadata.flavor.name]
      host: [resource_metadata.instance_host, resource_metadata.host]
      image_ref: resource_metadata.image_ref
      server_group: resource_metadata.user_metadata.server_group
    event_delete: compute.instance.delete.start
    event_attributes: { id: instance_id }
    event_associated_resources:
      instance_disk: &of_instance '{"=": {"instance_id": "%s"}}'
      instance_network_interface: *of_instance

  - resource_type: volume
    metrics: [volume, volume.size, snapshot.size, backup.size]
    attributes: { display_name: resource_metadata.display_name }
    event_delete: [volume.delete.end, snapshot.delete.end]
    event_attributes: { id: resource_id }

  - resource_type: image
    metrics: [image.size, image.download, image.serve]
    attributes:
      container_format: resource_metadata.container_format
      disk_format: resource_metadata.disk_format
      name: resource_metadata.name
    event_delete: image.delete
    event_attributes: { id: resource_id }

  - { resource_type: network, metrics: [bandwidth, ip.floating] }
  - { resource_type: swift_account, metrics: [storage.*] }
  - { resource_type: identity, metrics: [identity.*] }
  - { resource_type: stack, metrics: [stack.*] }
  - { resource_type: ipmi, metrics: [hardware.ipmi.*] }

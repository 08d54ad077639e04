# Older catalogs list Cinder only as `volumev3` or similar. `block-storage` matches those too.
- &volumes
  name: volume.size
  sample_type: gauge
  unit: GB
  endpoint_type: block-storage
  url_path: volumes/detail?all_tenants=True
  response_entries_key: volumes
  next_sample_url_attribute: "volumes_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  value_attribute: size
  project_id_attribute: os-vol-tenant-attr:tenant_id
  optional_metadata_fields:
    - name
    - status
    - volume_type
    - availability_zone
    - attachments
    - snapshot_id
    - source_volid
    - volume_image_metadata.image_id
    - &instance "attachments | value[0]['server_id']"
  metadata_mapping: { volume_image_metadata.image_id: image_id, *instance : instance_id }
  preserve_mapped_metadata: false

- <<: *volumes
  name: volume.snapshot.size
  url_path: snapshots/detail?all_tenants=True
  headers: { OpenStack-API-Version: volume 3.43 }
  response_entries_key: snapshots
  next_sample_url_attribute: "snapshots_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  project_id_attribute: os-extended-snapshot-attributes:project_id
  optional_metadata_fields: [name, status, volume_id, description]

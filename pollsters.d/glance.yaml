- &images
  name: image.size
  sample_type: gauge
  unit: B
  endpoint_type: image
  url_path: v2/images
  response_entries_key: images
  next_sample_url_attribute: next
  value_attribute: ". | value.get('size')"
  skip_sample_values: [null] # An image has no size until it is uploaded.
  project_id_attribute: ". | value.get('owner')"
  optional_metadata_fields:
    [
      name,
      status,
      visibility,
      container_format,
      disk_format,
      created_at,
      updated_at,
      min_disk,
      min_ram,
      protected,
      checksum,
      tags,
      virtual_size,
    ]

- { <<: *images, name: image, unit: image, value_attribute: ". | 1" }

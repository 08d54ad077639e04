# The user of [service_credentials] needs the ResellerAdmin role. Swift returns 404 for a project
# that has no account.
- &account
  name: storage.objects
  sample_type: gauge
  unit: object
  endpoint_type: object-store
  for_each: tenant
  url_path: "{reseller_prefix}{project_id}"
  http_method: HEAD
  ignore_not_found: true
  value_attribute: x-account-object-count
  resource_id_attribute: project_id

- { <<: *account, name: storage.objects.size, unit: B, value_attribute: x-account-bytes-used }
- {
    <<: *account,
    name: storage.objects.containers,
    unit: container,
    value_attribute: x-account-container-count,
  }

- &containers
  <<: *account
  name: storage.containers.objects
  url_path: "{reseller_prefix}{project_id}?format=json"
  http_method: GET
  next_sample_url_attribute: ". | '?format=json&marker=' + quote(value[-1]['name']) if value else None"
  value_attribute: count
  resource_id_attribute: ". | value['project_id'] + '/' + value['name']"
  metadata_fields: [name]
  metadata_mapping: { name: container }
  preserve_mapped_metadata: false

- { <<: *containers, name: storage.containers.objects.size, unit: B, value_attribute: bytes }

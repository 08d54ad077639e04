- &clusters
  name: magnum.cluster
  sample_type: gauge
  unit: cluster
  endpoint_type: container-infrastructure-management
  url_path: v1/clusters/detail
  response_entries_key: clusters
  next_sample_url_attribute: next
  value_attribute: ". | 1"
  resource_id_attribute: uuid
  optional_metadata_fields:
    [name, status, cluster_template_id, coe_version, stack_id, master_count, node_count]

- { <<: *clusters, name: magnum.cluster.nodes, unit: node, value_attribute: node_count }

# Neutron returns 404 if an extension is not enabled. Each status is mapped to a numeric code, and
# an unknown status to -1.
- &by_status
  name: ip.floating
  sample_type: gauge
  unit: ip
  endpoint_type: network
  url_path: v2.0/floatingips
  ignore_not_found: true
  response_entries_key: floatingips
  next_sample_url_attribute: "floatingips_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  value_attribute: "status | value.lower()"
  value_mapping:
    {
      inactive: 0,
      active: 1,
      pending_create: 2,
      down: 3,
      created: 4,
      pending_update: 5,
      pending_delete: 6,
      error: 7,
    }
  project_id_attribute: ". | value.get('tenant_id') or value.get('project_id')"
  optional_metadata_fields:
    [router_id, status, floating_network_id, fixed_ip_address, port_id, floating_ip_address]

- <<: *by_status
  name: network.services.lb.pool
  unit: pool
  url_path: v2.0/lb/pools
  response_entries_key: pools
  next_sample_url_attribute: "pools_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  optional_metadata_fields:
    [
      admin_state_up,
      description,
      lb_method,
      name,
      protocol,
      provider,
      status,
      status_description,
      subnet_id,
      vip_id,
    ]

- <<: *by_status
  name: network.services.lb.vip
  unit: vip
  url_path: v2.0/lb/vips
  response_entries_key: vips
  next_sample_url_attribute: "vips_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  optional_metadata_fields:
    [
      admin_state_up,
      address,
      connection_limit,
      description,
      name,
      pool_id,
      port_id,
      protocol,
      protocol_port,
      status,
      status_description,
      subnet_id,
      session_persistence,
    ]

- <<: *by_status
  name: network.services.lb.member
  unit: member
  url_path: v2.0/lb/members
  response_entries_key: members
  next_sample_url_attribute: "members_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  optional_metadata_fields:
    [admin_state_up, address, pool_id, protocol_port, status, status_description, weight]

- <<: *by_status
  name: network.services.lb.health_monitor
  unit: health_monitor
  url_path: v2.0/lb/health_monitors
  response_entries_key: health_monitors
  next_sample_url_attribute: "health_monitors_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  value_attribute: ". | 1"
  value_mapping: {}
  optional_metadata_fields: [admin_state_up, delay, max_retries, pools, timeout, type]

- <<: *by_status
  name: network.services.vpn
  unit: vpnservice
  url_path: v2.0/vpn/vpnservices
  response_entries_key: vpnservices
  next_sample_url_attribute: "vpnservices_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  optional_metadata_fields: [admin_state_up, description, name, status, subnet_id, router_id]

- <<: *by_status
  name: network.services.vpn.connections
  unit: ipsec_site_connection
  url_path: v2.0/vpn/ipsec-site-connections
  response_entries_key: ipsec_site_connections
  next_sample_url_attribute: "ipsec_site_connections_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  value_attribute: ". | 1"
  value_mapping: {}
  optional_metadata_fields:
    [
      name,
      description,
      peer_address,
      peer_id,
      peer_cidrs,
      initiator,
      ikepolicy_id,
      dpd,
      ipsecpolicy_id,
      vpnservice_id,
      mtu,
      admin_state_up,
      tenant_id,
    ]

- <<: *by_status
  name: network.services.firewall
  unit: firewall
  url_path: v2.0/fw/firewalls
  response_entries_key: firewalls
  next_sample_url_attribute: "firewalls_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  optional_metadata_fields: [admin_state_up, description, name, status, firewall_policy_id]

- <<: *by_status
  name: network.services.firewall.policy
  unit: firewall_policy
  url_path: v2.0/fw/firewall_policies
  response_entries_key: firewall_policies
  next_sample_url_attribute: "firewall_policies_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  value_attribute: ". | 1"
  value_mapping: {}
  optional_metadata_fields: [name, description, firewall_rules, shared, audited]

- &pool_statistics
  name: network.services.lb.active.connections
  sample_type: gauge
  unit: connection
  endpoint_type: network
  for_each:
    url_path: v2.0/lb/pools
    ignore_not_found: true
    response_entries_key: pools
    next_sample_url_attribute: "pools_links | filter(lambda link: link['rel'] == 'next', value) | value[0]['href']"
  url_path: v2.0/lb/pools/{id}/stats
  ignore_not_found: true
  value_attribute: active_connections
  resource_id_attribute: parent.id
  project_id_attribute: parent.tenant_id

- &pool_counter
  <<: *pool_statistics
  name: network.services.lb.total.connections
  sample_type: cumulative
  value_attribute: total_connections

- {
    <<: *pool_counter,
    name: network.services.lb.incoming.bytes,
    unit: B,
    value_attribute: bytes_in,
  }
- {
    <<: *pool_counter,
    name: network.services.lb.outgoing.bytes,
    unit: B,
    value_attribute: bytes_out,
  }

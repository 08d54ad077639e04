# Neutron, with its load balancers, VPNs and firewalls.
# Each kind of resource has a gauge for its existence, and deltas that count creations and updates.

templates:
  - &resource
    volume: 1
    # In `update.start`, the id is next to the object, not inside it. The project and user come from
    # the request context.
    resource_id: [$.item.id, $.payload.id]
    project_id: [$.ctxt.tenant_id, $.ctxt.project_id, $.ctxt.tenant, $.item.tenant_id]
    metadata_from: $.item

metric:
  - event_type: 'l3\.meter'
    name: bandwidth
    type: delta
    unit: B
    volume: $.payload.bytes
    resource_id: $.payload.label_id
    project_id: $.payload.tenant_id
    context_fallback: false

  - &network
    <<: *resource
    event_type: 'network\.(create\.end|update\.|exists)'
    for_each: [$.payload.network, "$.payload.networks[*]"]
    name: network
    type: gauge
    unit: network
  - { <<: *network, event_type: 'network\.create\.end', name: network.create, type: delta }
  - { <<: *network, event_type: 'network\.update\.', name: network.update, type: delta }

  - &subnet
    <<: *resource
    event_type: 'subnet\.(create\.end|update\.|exists)'
    for_each: [$.payload.subnet, "$.payload.subnets[*]"]
    name: subnet
    type: gauge
    unit: subnet
  - { <<: *subnet, event_type: 'subnet\.create\.end', name: subnet.create, type: delta }
  - { <<: *subnet, event_type: 'subnet\.update\.', name: subnet.update, type: delta }

  - &port
    <<: *resource
    event_type: 'port\.(create\.end|update\.|exists)'
    for_each: [$.payload.port, "$.payload.ports[*]"]
    name: port
    type: gauge
    unit: port
  - { <<: *port, event_type: 'port\.create\.end', name: port.create, type: delta }
  - { <<: *port, event_type: 'port\.update\.', name: port.update, type: delta }

  - &router
    <<: *resource
    event_type: 'router\.(create\.end|update\.|exists)'
    for_each: [$.payload.router, "$.payload.routers[*]"]
    name: router
    type: gauge
    unit: router
  - { <<: *router, event_type: 'router\.create\.end', name: router.create, type: delta }
  - { <<: *router, event_type: 'router\.update\.', name: router.update, type: delta }

  - &floatingip
    <<: *resource
    event_type: 'floatingip\.(create\.end|update\.|exists)'
    for_each: [$.payload.floatingip, "$.payload.floatingips[*]"]
    name: ip.floating
    type: gauge
    unit: ip
  - {
      <<: *floatingip,
      event_type: 'floatingip\.create\.end',
      name: ip.floating.create,
      type: delta,
    }
  - { <<: *floatingip, event_type: 'floatingip\.update\.', name: ip.floating.update, type: delta }

  - &pool
    <<: *resource
    event_type: 'pool\.(create\.end|update\.|exists)'
    for_each: [$.payload.pool, "$.payload.pools[*]"]
    name: network.services.lb.pool
    type: gauge
    unit: pool
  - {
      <<: *pool,
      event_type: 'pool\.create\.end',
      name: network.services.lb.pool.create,
      type: delta,
    }
  - { <<: *pool, event_type: 'pool\.update\.', name: network.services.lb.pool.update, type: delta }

  - &vip
    <<: *resource
    event_type: 'vip\.(create\.end|update\.|exists)'
    for_each: [$.payload.vip, "$.payload.vips[*]"]
    name: network.services.lb.vip
    type: gauge
    unit: vip
  - { <<: *vip, event_type: 'vip\.create\.end', name: network.services.lb.vip.create, type: delta }
  - { <<: *vip, event_type: 'vip\.update\.', name: network.services.lb.vip.update, type: delta }

  - &member
    <<: *resource
    event_type: 'member\.(create\.end|update\.|exists)'
    for_each: [$.payload.member, "$.payload.members[*]"]
    name: network.services.lb.member
    type: gauge
    unit: member
  - {
      <<: *member,
      event_type: 'member\.create\.end',
      name: network.services.lb.member.create,
      type: delta,
    }
  - {
      <<: *member,
      event_type: 'member\.update\.',
      name: network.services.lb.member.update,
      type: delta,
    }

  - &health_monitor
    <<: *resource
    event_type: 'health_monitor\.(create\.end|update\.|exists)'
    for_each: [$.payload.health_monitor, "$.payload.health_monitors[*]"]
    name: network.services.lb.health_monitor
    type: gauge
    unit: health_monitor
  - {
      <<: *health_monitor,
      event_type: 'health_monitor\.create\.end',
      name: network.services.lb.health_monitor.create,
      type: delta,
    }
  - {
      <<: *health_monitor,
      event_type: 'health_monitor\.update\.',
      name: network.services.lb.health_monitor.update,
      type: delta,
    }

  - &vpnservice
    <<: *resource
    event_type: 'vpnservice\.(create\.end|update\.|exists)'
    for_each: [$.payload.vpnservice, "$.payload.vpnservices[*]"]
    name: network.services.vpn
    type: gauge
    unit: vpnservice
  - {
      <<: *vpnservice,
      event_type: 'vpnservice\.create\.end',
      name: network.services.vpn.create,
      type: delta,
    }
  - {
      <<: *vpnservice,
      event_type: 'vpnservice\.update\.',
      name: network.services.vpn.update,
      type: delta,
    }

  - &ipsec_site_connection
    <<: *resource
    event_type: 'ipsec_site_connection\.(create\.end|update\.|exists)'
    for_each: [$.payload.ipsec_site_connection, "$.payload.ipsec_site_connections[*]"]
    name: network.services.vpn.connections
    type: gauge
    unit: ipsec_site_connection
  - {
      <<: *ipsec_site_connection,
      event_type: 'ipsec_site_connection\.create\.end',
      name: network.services.vpn.connections.create,
      type: delta,
    }
  - {
      <<: *ipsec_site_connection,
      event_type: 'ipsec_site_connection\.update\.',
      name: network.services.vpn.connections.update,
      type: delta,
    }

  - &ipsecpolicy
    <<: *resource
    event_type: 'ipsecpolicy\.(create\.end|update\.|exists)'
    for_each: [$.payload.ipsecpolicy, "$.payload.ipsecpolicies[*]"]
    name: network.services.vpn.ipsecpolicy
    type: gauge
    unit: ipsecpolicy
  - {
      <<: *ipsecpolicy,
      event_type: 'ipsecpolicy\.create\.end',
      name: network.services.vpn.ipsecpolicy.create,
      type: delta,
    }
  - {
      <<: *ipsecpolicy,
      event_type: 'ipsecpolicy\.update\.',
      name: network.services.vpn.ipsecpolicy.update,
      type: delta,
    }

  - &ikepolicy
    <<: *resource
    event_type: 'ikepolicy\.(create\.end|update\.|exists)'
    for_each: [$.payload.ikepolicy, "$.payload.ikepolicies[*]"]
    name: network.services.vpn.ikepolicy
    type: gauge
    unit: ikepolicy
  - {
      <<: *ikepolicy,
      event_type: 'ikepolicy\.create\.end',
      name: network.services.vpn.ikepolicy.create,
      type: delta,
    }
  - {
      <<: *ikepolicy,
      event_type: 'ikepolicy\.update\.',
      name: network.services.vpn.ikepolicy.update,
      type: delta,
    }

  - &firewall
    <<: *resource
    event_type: 'firewall\.(create\.end|update\.|exists)'
    for_each: [$.payload.firewall, "$.payload.firewalls[*]"]
    name: network.services.firewall
    type: gauge
    unit: firewall
  - {
      <<: *firewall,
      event_type: 'firewall\.create\.end',
      name: network.services.firewall.create,
      type: delta,
    }
  - {
      <<: *firewall,
      event_type: 'firewall\.update\.',
      name: network.services.firewall.update,
      type: delta,
    }

  - &firewall_policy
    <<: *resource
    event_type: 'firewall_policy\.(create\.end|update\.|exists)'
    for_each: [$.payload.firewall_policy, "$.payload.firewall_policies[*]"]
    name: network.services.firewall.policy
    type: gauge
    unit: firewall_policy
  - {
      <<: *firewall_policy,
      event_type: 'firewall_policy\.create\.end',
      name: network.services.firewall.policy.create,
      type: delta,
    }
  - {
      <<: *firewall_policy,
      event_type: 'firewall_policy\.update\.',
      name: network.services.firewall.policy.update,
      type: delta,
    }

  - &firewall_rule
    <<: *resource
    event_type: 'firewall_rule\.(create\.end|update\.|exists)'
    for_each: [$.payload.firewall_rule, "$.payload.firewall_rules[*]"]
    name: network.services.firewall.rule
    type: gauge
    unit: firewall_rule
  - {
      <<: *firewall_rule,
      event_type: 'firewall_rule\.create\.end',
      name: network.services.firewall.rule.create,
      type: delta,
    }
  - {
      <<: *firewall_rule,
      event_type: 'firewall_rule\.update\.',
      name: network.services.firewall.rule.update,
      type: delta,
    }

events:
  - event_type: l3.meter
    traits:
      resource_id: { fields: payload.label_id }
      host: { fields: [payload.host, "publisher_id.`split(., 1, 1)`"] }
      bytes: { type: int, fields: payload.bytes }
      packets: { type: int, fields: payload.pkts }

  # The payload holds the object under its resource type, or only the id before a deletion.
  - event_type:
      - network.*
      - subnet.*
      - port.*
      - router.*
      - floatingip.*
      - pool.*
      - vip.*
      - member.*
      - health_monitor.*
      - vpnservice.*
      - ipsec_site_connection.*
      - ipsecpolicy.*
      - ikepolicy.*
      - firewall.*
      - firewall_policy.*
      - firewall_rule.*
      - security_group.*
      - security_group_rule.*
    traits:
      resource_id:
        fields:
          - payload.*[*].id
          - payload.id
          - payload.network_id
          - payload.subnet_id
          - payload.port_id
          - payload.router_id
          - payload.floatingip_id
          - payload.pool_id
          - payload.vip_id
          - payload.member_id
          - payload.health_monitor_id
          - payload.vpnservice_id
          - payload.ipsec_site_connection_id
          - payload.ipsecpolicy_id
          - payload.ikepolicy_id
          - payload.firewall_id
          - payload.firewall_policy_id
          - payload.firewall_rule_id
          - payload.security_group_id
          - payload.security_group_rule_id
      tenant_id: &owner
        fields:
          [
            "payload.*[*].(tenant_id|project_id)",
            payload.tenant_id,
            ctxt.(project_id|tenant_id|tenant),
          ]
      project_id: *owner
      host: { fields: "publisher_id.`split(., 1, 1)`" }
      name: { fields: payload.*.name }
      status: { fields: payload.*.status }
      network_id: { fields: "payload.*[*].(network_id|floating_network_id)" }
      device_id: { fields: payload.port.device_id }
      floating_ip_address: { fields: payload.floatingip.floating_ip_address }

# Ironic: bare-metal nodes. The samples of their IPMI sensors come from ../handlers.ts.

metric: []

events:
  - event_type: hardware.ipmi.*
    traits:
      resource_id: { fields: payload.node_uuid }
      instance_id: { fields: payload.instance_uuid }
      host: &sender { fields: "publisher_id.`split(., 1, 1)`" }
  - event_type: baremetal.node.*
    traits:
      resource_id: { fields: "payload.'ironic_object.data'.uuid" }
      instance_id: { fields: "payload.'ironic_object.data'.instance_uuid" }
      host: *sender
      name: { fields: "payload.'ironic_object.data'.name" }
      power_state: { fields: "payload.'ironic_object.data'.power_state" }
      provision_state: { fields: "payload.'ironic_object.data'.provision_state" }

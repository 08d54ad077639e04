# The built-in triggers. [DEFAULT] triggers_cfg_file adds to them, unless it has `built_in: false`.
triggers:
  - name: instance_event_counts
    events: compute.instance.*
    on_fire:
      - sample:
          name: "{event_type}"
          type: delta
          unit: event
          volume: 1
          metadata: { event_type: "{event_type}", request_id: "{request_id}", host: "{host}" }

  - name: instance_timings
    events: [compute.instance.*.start, compute.instance.*.end]
    key: [request_id, instance_id, operation]
    fire_when: { events: ["*.start", "*.end"] }
    expire_after: 3600
    on_fire:
      - sample:
          name: "{operation}"
          type: gauge
          unit: ns
          volume: duration_ns
          metadata: { event_type: "{operation}", request_id: "{request_id}", host: "{host}" }
    on_expire:
      - if: event_type.endswith('.start')
        event:
          type: "{operation}.timeout"
          traits: { host: "{host}", resource_id: "{instance_id}" }

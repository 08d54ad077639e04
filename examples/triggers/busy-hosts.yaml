triggers:
  # The operators' alarms named "busy:HOST" say when a host is busy.
  - name: host_busy
    events: alarm.state_transition
    where: state == 'alarm' and project_id == 'admin' and alarm_name.startswith('busy:')
    on_fire:
      - event:
          type: host.busy
          traits: { host: "{alarm_name.split(':', 1)[1]}" }

  - name: host_very_busy
    events: host.busy
    key: host
    fire_when: { count: 11, within: 3600 }
    on_fire:
      - event: { type: host.very_busy }

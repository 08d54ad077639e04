# Kwapi returns the probes as a mapping, so each entry here is an [id, probe] pair.
- &probes
  name: power
  sample_type: gauge
  unit: W
  endpoint_type: energy
  url_path: probes/
  response_entries_key: "probes | value.items()"
  value_attribute: ". | value[1]['w']"
  resource_id_attribute: ". | value[0]"
  timestamp_attribute: ". | value[1]['timestamp']"

- {
    <<: *probes,
    name: energy,
    sample_type: cumulative,
    unit: kWh,
    value_attribute: ". | value[1]['kwh']",
  }

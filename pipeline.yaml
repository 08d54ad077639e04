# The default sample pipeline. Set [DEFAULT] pipeline_cfg_file to use another file.
# Everything is stored, and rates are derived from the counters that agents poll.
sources:
  - name: everything
    meters: ["*"]
    sinks: [store]
  - name: cpu_time
    meters: [cpu]
    sinks: [cpu_utilisation]
  - name: disk_and_network_counters
    meters:
      - disk.read.bytes
      - disk.read.requests
      - disk.write.bytes
      - disk.write.requests
      - disk.device.read.bytes
      - disk.device.read.requests
      - disk.device.write.bytes
      - disk.device.write.requests
      - network.incoming.bytes
      - network.incoming.packets
      - network.outgoing.bytes
      - network.outgoing.packets
    sinks: [rates]

sinks:
  - name: store
    publishers: ["database://"]

  # Nanoseconds of CPU time per second, as a percentage of all the guest's CPUs.
  - name: cpu_utilisation
    transformers:
      - name: rate_of_change
        parameters:
          target:
            name: cpu_util
            type: gauge
            unit: "%"
            scale: 1 / (1e7 * (resource_metadata.cpu_number or 1))
            max: 100
    publishers: ["database://"]

  # disk.read.bytes in B becomes disk.read.bytes.rate in B/s, and so on.
  - name: rates
    transformers:
      - name: rate_of_change
        parameters:
          source:
            map_from: { name: "^(.+)$", unit: "^(.+)$" }
          target:
            map_to: { name: '\1.rate', unit: '\1/s' }
            type: gauge
    publishers: ["database://"]

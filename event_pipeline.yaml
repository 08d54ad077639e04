# What happens to events, unless [DEFAULT] event_pipeline_cfg_file names another file.
sources:
  - name: everything
    events: ["*"]
    sinks: [store]

sinks:
  - name: store
    publishers: ["database://"]

# The default event pipeline. Set [DEFAULT] event_pipeline_cfg_file to use another file.
sources:
  - name: everything
    events: ["*"]
    sinks: [store]

sinks:
  - name: store
    publishers: ["database://"]

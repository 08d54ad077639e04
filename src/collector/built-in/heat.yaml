# Heat: completed stack operations.

metric:
  - event_type: 'orchestration\.stack\.(create|update|delete|resume|suspend)\.end'
    name: "'stack.' + $.event_type.`split(., 2, -1)`"
    gives: [stack.create, stack.update, stack.delete, stack.resume, stack.suspend]
    type: delta
    unit: stack
    volume: 1
    resource_id: $.payload.stack_identity
    project_id: $.payload.tenant_id
    # The payload's user_id is a name, not an id. Under a trust, the user is the trustor.
    user_id: $.ctxt.trustor_user_id

events:
  - event_type: orchestration.*
    traits:
      resource_id: { fields: payload.stack_identity }
      user_id: { fields: ctxt.(trustor_user_id|user_id|user) }
      host: { fields: "publisher_id.`split(., 1, 1)`" }
      stack_name: { fields: payload.stack_name }
      state: { fields: payload.state }
      state_reason: { fields: payload.state_reason }

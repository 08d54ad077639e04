# Keystone: logins, and changes to users, groups, projects, roles and trusts.

templates:
  - &change
    type: delta
    volume: 1
    resource_id: $.payload.resource_info
    user_id: $.payload.initiator.id
    context_fallback: false

metric:
  - <<: *change
    event_type: 'identity\.authenticate'
    name: "'identity.authenticate.' + $.payload.outcome"
    gives:
      [identity.authenticate.success, identity.authenticate.pending, identity.authenticate.failure]
    unit: user
    resource_id: $.payload.initiator.id
  - <<: *change
    event_type: 'identity\.user\.'
    name: $.event_type
    gives: [identity.user.created, identity.user.updated, identity.user.deleted]
    unit: user
  - <<: *change
    event_type: 'identity\.group\.'
    name: $.event_type
    gives: [identity.group.created, identity.group.updated, identity.group.deleted]
    unit: group
  - <<: *change
    event_type: 'identity\.project\.'
    name: $.event_type
    gives: [identity.project.created, identity.project.updated, identity.project.deleted]
    unit: project
  - <<: *change
    event_type: 'identity\.role\.'
    name: $.event_type
    gives: [identity.role.created, identity.role.updated, identity.role.deleted]
    unit: role
  - <<: *change
    event_type: 'identity\.OS-TRUST:trust\.(created|deleted)'
    name: "'identity.trust.' + $.event_type.`split(., 2, -1)`"
    gives: [identity.trust.created, identity.trust.deleted]
    unit: trust
  - <<: *change
    event_type: 'identity\.role_assignment\.(created|deleted)'
    name: $.event_type
    gives: [identity.role_assignment.created, identity.role_assignment.deleted]
    unit: role_assignment
    resource_id: $.payload.role

events:
  - event_type: identity.*
    traits: &identity
      resource_id: { fields: [payload.resource_info, payload.role, payload.initiator.id] }
      user_id: { fields: [payload.initiator.id, ctxt.(user_id|user)] }
      host: { fields: "publisher_id.`split(., 1, 1)`" }
      action: { fields: payload.action }
      outcome: { fields: payload.outcome }
      reason: { fields: payload.reason.reasonType }
      initiator_address: { fields: payload.initiator.host.address }
      initiator_agent: { fields: payload.initiator.host.agent }
  - event_type: identity.role_assignment.*
    traits:
      <<: *identity
      role: { fields: payload.role }
      assignee: { fields: payload.(user|group) }
      assigned_in: { fields: payload.(project|domain) }

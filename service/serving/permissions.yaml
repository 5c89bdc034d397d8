# What the queue server lets a client do. `primary` is the group of its own `qserver` client.
user_groups:
  root:
    allowed_plans: [null]
    allowed_devices: [null]
    allowed_functions: [null]
  primary:
    allowed_plans: [calibrate]
    allowed_devices: [null]
    allowed_functions: [abort, answer]

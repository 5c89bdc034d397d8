# The Tiled server to which the benches publish: tiled serve config tiled.yml --api-key=
# Each ${NAME} is taken from the environment; tiled.env.example lists them.
catalog:
  uri: ${TILED_DATABASES}/flowrig_catalog
  init_if_not_exists: true
  writable_storage:
    - ${TILED_DATABASES}/flowrig_tables  # readings and journals
    - ${TILED_ARRAYS}  # arrays, which only stock Bluesky plans produce
authentication:
  single_user_api_key: ${TILED_SINGLE_USER_API_KEY}
  allow_anonymous_access: false
# For run.documents()
media_types:
  BlueskyRun:
    application/json-seq: bluesky_tiled_plugins.exporters:json_seq_exporter
# The key travels with every request. Let the benches in through a proxy that adds HTTPS, or set
# host, ssl_certfile and ssl_keyfile here.
uvicorn:
  host: 127.0.0.1
  port: 8000

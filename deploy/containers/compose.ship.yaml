# Untested: this file has never been run. docs/installing.md says what to prepare.
name: wakelog-ship

services:
  broker:
    image: eclipse-mosquitto:2
    command: [mosquitto, -c, /etc/mosquitto/mosquitto.conf]
    user: mosquitto
    restart: unless-stopped
    stop_grace_period: 1m  # to save a long queue
    ports:
      - "8883:8883"
      - "8800:8800"  # the agent's page
    volumes:
      - /etc/mosquitto:/etc/mosquitto:ro
      - /var/lib/mosquitto:/var/lib/mosquitto
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: &bounded
      options: {max-size: 10m, max-file: "3"}

  agent:
    image: wakelog
    build: {context: ../.., dockerfile: deploy/containers/Containerfile}
    # In the broker's network, so that its listener without TLS stays on 127.0.0.1.
    network_mode: service:broker
    depends_on:
      broker: {condition: service_started, restart: true}
    restart: unless-stopped
    init: true
    volumes:
      - /var/lib/wakelog:/data
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    logging: *bounded

# Untested: this file has never been run. docs/installing.md says what to prepare.
name: wakelog-shore

services:
  database:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: wakelog
      POSTGRES_PASSWORD: ${DATABASE_PASSWORD:?set DATABASE_PASSWORD}
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host=127.0.0.1, --username=wakelog]
      interval: 5s

  shore:
    image: wakelog
    build: {context: ../.., dockerfile: deploy/containers/Containerfile}
    command: [wakelog-shore, serve]
    depends_on:
      database: {condition: service_healthy}
    restart: unless-stopped
    init: true
    environment:
      PGPASSWORD: ${DATABASE_PASSWORD:?set DATABASE_PASSWORD}
      WAKELOG_SHORE_DB: postgresql://wakelog@database/wakelog
      WAKELOG_SHORE_HOST: 0.0.0.0
      WAKELOG_SHORE_CERT_FILE: /certs/fleet.crt
      WAKELOG_SHORE_KEY_FILE: /certs/fleet.key
    ports:
      - "8900:8900"
    volumes:
      - /etc/wakelog-shore:/certs:ro
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  database:

# Adds a simulated farm to docker-compose.yml. From the root of the repository:
#
#   docker compose -p rotorwatch-trial -f docker-compose.yml -f deploy/trial.yml up --detach --build
#
# Its topics have a prefix of their own, so it cannot reach a real site's even on the same broker.
x-simulator: &simulator
  build:
    context: .
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  rotorwatch:
    environment:
      ROTORWATCH_KAFKA_PREFIX: simulated
    volumes:
      - simulated-farm:/etc/rotorwatch:ro
    depends_on:
      farm-config: {condition: service_completed_successfully}

  # The simulated farm's configuration holds dates that follow from the day of the first start.
  farm-config:
    <<: *simulator
    working_dir: /etc/rotorwatch
    command: [bash, -c, "test -s farm.toml || rotorwatch demo --live --write-config farm.toml"]
    volumes:
      - simulated-farm:/etc/rotorwatch

  farm:
    <<: *simulator
    restart: unless-stopped
    command: [bash, -o, pipefail, -c, "rotorwatch demo --live --write - | rotorwatch feed -"]
    environment:
      ROTORWATCH_CONFIG: /etc/rotorwatch/farm.toml
      ROTORWATCH_KAFKA_BOOTSTRAP_SERVERS: kafka:19092
      ROTORWATCH_KAFKA_PREFIX: simulated
    volumes:
      - simulated-farm:/etc/rotorwatch:ro
      - kernels:/var/cache/rotorwatch
    depends_on:
      rotorwatch: {condition: service_healthy}

volumes:
  simulated-farm:

# From the root of the repository: docker build --file deploy/Dockerfile --tag rotorwatch .

# The full image has a compiler, for platforms on which a dependency has no wheel.
FROM python:3.11-bookworm AS build
WORKDIR /source
COPY pyproject.toml README.md ./
COPY core core
COPY stream stream
RUN python -m venv /opt/rotorwatch && /opt/rotorwatch/bin/pip install --no-cache-dir '.[postgres,waveforms]'

FROM python:3.11-slim-bookworm
# A new volume takes the owner of the folder that it is mounted on.
RUN useradd --uid 10001 --user-group --home-dir /var/cache/rotorwatch --shell /usr/sbin/nologin rotorwatch \
    && install --directory --owner rotorwatch --group rotorwatch /var/cache/rotorwatch /etc/rotorwatch
COPY --from=build /opt/rotorwatch /opt/rotorwatch
ENV PATH=/opt/rotorwatch/bin:$PATH \
    NUMBA_CACHE_DIR=/var/cache/rotorwatch \
    PYTHONUNBUFFERED=1
# A number, so that an orchestrator can verify that it is not root.
USER 10001:10001
WORKDIR /tmp
EXPOSE 9464
CMD ["rotorwatch", "run"]

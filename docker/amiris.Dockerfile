# AMIRIS and a Java runtime, for "pgep ... --runner container".
#
#   podman build -t pgep-amiris -f docker/amiris.Dockerfile docker
#
# A jar of your own at docker/amiris.jar is used in place of the download.

# Debian or Ubuntu, of a release that has the package of JDK_VERSION.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS jar
# The jar, or a zip that holds it. {job} stands for the official jobs that build
# AMIRIS 4 and AMIRIS 5, which are tried in that order.
ARG AMIRIS_URL=https://gitlab.com/dlr-ve/esy/amiris/amiris/-/jobs/artifacts/main/download?job={job}
# If set, the hash that the jar must have.
ARG AMIRIS_SHA256=
WORKDIR /build
# COPY fails if nothing matches, so the optional jar goes along with the script.
COPY get-jar.sh amiris.ja[r] ./
RUN set -eu; \
    if [ ! -f amiris.jar ]; then \
        apt-get update; \
        apt-get install -y --no-install-recommends ca-certificates curl unzip; \
    fi; \
    sh get-jar.sh "${AMIRIS_URL}" "${AMIRIS_SHA256}"

FROM ${BASE_IMAGE}
ARG JDK_VERSION=17
# Java's package needs the folder for manuals, which slim images lack.
RUN mkdir -p /usr/share/man/man1 \
    && apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "openjdk-${JDK_VERSION}-jre-headless" \
    && apt-get clean \
    && rm -rf /var/lib/apt/lists/*
COPY --from=jar /build/amiris.jar /opt/amiris/amiris.jar
USER 65534:65534
WORKDIR /tmp
# For use by hand. pgep brings a launcher of its own.
ENTRYPOINT ["java", "-jar", "/opt/amiris/amiris.jar"]

# AMIRIS and a Java runtime, for "pgep ... --runner container".
#
#   podman build -t pgep-amiris -f docker/amiris.Dockerfile docker
#
# A jar of your own at docker/amiris.jar is used in place of the download.

# Debian or Ubuntu, of a release that has the package of JDK_VERSION.
ARG BASE_IMAGE=debian:12-slim

FROM ${BASE_IMAGE} AS jar
# The jar, or a zip that holds it.
ARG AMIRIS_URL=https://gitlab.com/dlr-ve/esy/amiris/amiris/-/jobs/artifacts/main/download?job=deploy:jar
# If set, the hash that the jar must have.
ARG AMIRIS_SHA256=
WORKDIR /build
# COPY fails if nothing matches, so this file goes along with the optional jar.
COPY amiris.Dockerfile amiris.ja[r] ./
RUN set -eu; \
    if [ ! -f amiris.jar ]; then \
        apt-get update; \
        apt-get install -y --no-install-recommends ca-certificates curl unzip; \
        curl --fail --location --retry 2 --max-filesize 256M --output download "${AMIRIS_URL}"; \
        if unzip -l download META-INF/MANIFEST.MF > /dev/null; then \
            mv download amiris.jar; \
        else \
            unzip -j download '*with-dependencies.jar' -d unpacked; \
            mv -T unpacked/* amiris.jar; \
        fi; \
    fi; \
    if [ -n "${AMIRIS_SHA256}" ]; then echo "${AMIRIS_SHA256}  amiris.jar" | sha256sum --check; fi; \
    chmod 644 amiris.jar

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

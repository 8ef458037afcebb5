# From the project's root: docker build -f docker/Dockerfile -t lull .
FROM maven:3.9-eclipse-temurin-17 AS build
WORKDIR /build
COPY . .
RUN --mount=type=cache,target=/root/.m2 \
    mvn --batch-mode --quiet -Dlauncher -Dmaven.test.skip package \
    && mkdir /opt/lull && tar -xzf target/launcher/lull-*.tar.gz --strip-components=1 -C /opt/lull

FROM eclipse-temurin:17-jre
RUN useradd --uid 10001 --no-create-home lull && install -d -o lull /var/lib/lull
COPY --from=build /opt/lull /opt/lull
# Half of the memory is for the heap. RocksDB and the JVM itself need about 512 MiB.
ENV PATH=/opt/lull/bin:$PATH LULL_JAVA_OPTS=-XX:MaxRAMPercentage=50
USER 10001
WORKDIR /var/lib/lull
EXPOSE 8080 8081
ENTRYPOINT ["lull"]
CMD ["run", "/etc/lull/lull.yaml", "--data-dir", "/var/lib/lull"]

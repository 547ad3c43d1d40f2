# From the repository's root: docker build -f deploy/Dockerfile -t slidematch:0.1.0 .

FROM python:3.11.15-slim-bookworm AS base
# Kernels compiled for the builder's own CPU would be compiled again on any other model.
ENV PATH=/opt/slidematch/bin:$PATH \
    NUMBA_CPU_NAME=generic

FROM base AS build
COPY LICENSE README.md constraints.txt pyproject.toml /build/
COPY core /build/core
COPY consumer /build/consumer
RUN python -m venv /opt/slidematch
RUN pip install --no-cache-dir --constraint /build/constraints.txt '/build[avro,json-schema,msk,protobuf]'
RUN python -m slidematch_consumer.cli.warm_up

FROM base
COPY --from=build /opt/slidematch /opt/slidematch
# A number, so that Kubernetes can check runAsNonRoot.
USER 10001:10001
# Unlike SLIDEMATCH_METRICS_HOST, this gives way to a settings file.
ENV SLIDEMATCH_DEFAULT_METRICS_HOST=0.0.0.0
EXPOSE 9464
ENTRYPOINT ["slidematch"]
CMD ["run"]

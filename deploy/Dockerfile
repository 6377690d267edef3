# Build from the repository's root: docker build -f deploy/Dockerfile -t ranflow:local .
ARG RANFLOW_BUILDER=golang:1.26

FROM ${RANFLOW_BUILDER} AS build
ENV CGO_ENABLED=0
# A scratch image has no mkdir, so its one writable folder is made here.
WORKDIR /out/runs
WORKDIR /src
COPY go.mod go.sum ./
RUN ["go", "mod", "download"]
COPY . .
RUN ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", "/out/root/bin/ranflow", "./cmd/ranflow"]

FROM scratch
COPY --from=build /out/root /
COPY --from=build --chown=65532:65532 /out/runs /runs
USER 65532:65532
WORKDIR /runs
ENTRYPOINT ["/bin/ranflow"]

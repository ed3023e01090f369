FROM --platform=$BUILDPLATFORM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS TARGETARCH VERSION=devel
RUN GOOS=$TARGETOS GOARCH=$TARGETARCH scripts/build "$VERSION" /out/pimgate
RUN mkdir -p /folders/var/lib/pimgate /folders/tmp

FROM scratch
COPY --from=build /out/pimgate /pimgate
# The public authorities, for target_urls.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
# The history goes in /var/lib/pimgate, and a new volume there takes its owner. The demo needs /tmp.
COPY --from=build --chown=65532:65532 /folders /
USER 65532:65532
# Loopback is out of reach from outside a container. gNMI stays there until the
# configuration moves it, as that takes TLS or gnmi.insecure.
ENV PIMGATE_HTTP_LISTEN=0.0.0.0:9128
EXPOSE 9128 9339
ENTRYPOINT ["/pimgate"]
CMD ["serve", "--config", "/etc/pimgate/pimgate.yaml"]

# UNTESTED: this file has never been built. From the top of the checkout:
#
#   docker build -f scripts/packaging/Dockerfile -t shush .
#   docker run -d --name shush -p 127.0.0.1:3868:3868 -v shush:/var/lib/shush shush
#   docker exec shush shush status
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /image/usr/bin/shush ./cmd/shush \
 && install -D -m 644 /etc/ssl/certs/ca-certificates.crt /image/etc/ssl/certs/ca-certificates.crt \
 && install -d -m 1777 /image/tmp \
 && install -d -m 700 -o 65532 -g 65532 /image/var/lib/shush

FROM scratch
COPY --from=build /image/ /
USER 65532:65532
ENV PATH=/usr/bin SHUSH_DATA=/var/lib/shush SHUSH_LISTEN=0.0.0.0:3868
VOLUME /var/lib/shush
EXPOSE 3868
HEALTHCHECK CMD ["shush", "status"]
ENTRYPOINT ["shush"]
CMD ["serve"]

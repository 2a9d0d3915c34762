# Untried: see docs/operations.md.
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags '-s -w' -o /out/sendledger ./cmd/sendledger && mkdir /out/data

# The image has no PostgreSQL to embed, so it needs SENDLEDGER_DATABASE_URL.
FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /out/sendledger /usr/local/bin/sendledger
COPY --from=build --chown=nonroot:nonroot /out/data /data
ENV SENDLEDGER_DATA=/data SENDLEDGER_LISTEN=0.0.0.0:8080
VOLUME /data
EXPOSE 8080
ENTRYPOINT ["sendledger"]
CMD ["serve"]

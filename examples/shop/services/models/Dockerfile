FROM golang:1.22
WORKDIR /repo
COPY . .
WORKDIR /repo/services/models
RUN go mod tidy && go build -o /bin/models .
CMD ["/bin/models"]

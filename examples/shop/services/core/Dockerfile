FROM golang:1.22
WORKDIR /repo
COPY . .
WORKDIR /repo/services/core
RUN go mod tidy && go build -o /bin/core .
CMD ["/bin/core"]

FROM golang:1.22
WORKDIR /repo
COPY . .
WORKDIR /repo/services/backoffice
RUN go mod tidy && go build -o /bin/backoffice .
CMD ["/bin/backoffice"]

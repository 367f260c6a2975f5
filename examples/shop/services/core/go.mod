module shop.example/core

go 1.22

require (
	github.com/clerk/clerk-sdk-go/v2 v2.0.9
	github.com/go-chi/chi/v5 v5.2.3
	golang.org/x/time v0.7.0
	google.golang.org/grpc v1.67.1
	shop.example/gen/go v0.0.0
)

replace shop.example/gen/go => ../../gen/go

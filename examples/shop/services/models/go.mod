module shop.example/models

go 1.22

require (
	google.golang.org/grpc v1.67.1
	shop.example/gen/go v0.0.0
)

replace shop.example/gen/go => ../../gen/go

module shop.example/backoffice

go 1.22

require (
	github.com/clerk/clerk-sdk-go/v2 v2.0.9
	github.com/gofiber/fiber/v2 v2.52.9
	google.golang.org/grpc v1.67.1
	shop.example/gen/go v0.0.0
)

replace shop.example/gen/go => ../../gen/go

package rpc

import (
	"google.golang.org/grpc"

	"shop.example/core/internal/config"
	"shop.example/core/internal/mcp"
	"shop.example/core/internal/orders"
	"shop.example/core/internal/users"
	corev1 "shop.example/gen/go/shop/core/v1"
)

func NewServer(cfg *config.Config, service *orders.Service, directory *users.Directory, tools *mcp.Dispatcher) *grpc.Server {
	server := grpc.NewServer(grpc.ChainUnaryInterceptor(rateLimit(cfg.CompanyDomain)))
	corev1.RegisterOrderServiceServer(server, &orderServer{orders: service})
	corev1.RegisterUserServiceServer(server, &userServer{directory: directory})
	corev1.RegisterToolServiceServer(server, &toolServer{tools: tools})
	return server
}

package core

import (
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	corev1 "shop.example/gen/go/shop/core/v1"
)

type Client struct {
	Orders corev1.OrderServiceClient
	Users  corev1.UserServiceClient
	Tools  corev1.ToolServiceClient
}

func Dial(addr string) (*Client, error) {
	conn, err := grpc.NewClient(addr, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return nil, fmt.Errorf("dial core: %w", err)
	}
	return &Client{
		Orders: corev1.NewOrderServiceClient(conn),
		Users:  corev1.NewUserServiceClient(conn),
		Tools:  corev1.NewToolServiceClient(conn),
	}, nil
}

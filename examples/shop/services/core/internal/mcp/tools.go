package mcp

import (
	"context"
	"fmt"

	"shop.example/core/internal/orders"
	"shop.example/core/internal/users"
)

type Arguments map[string]string

type Tool struct {
	MinRole users.Role
	Run     func(context.Context, *orders.Service, Arguments) (string, error)
}

var tools = map[string]Tool{
	"check_stock":  {MinRole: users.Viewer, Run: checkStock},
	"order_status": {MinRole: users.Support, Run: orderStatus},
	"refund_order": {MinRole: users.Admin, Run: refundOrder},
}

func checkStock(ctx context.Context, service *orders.Service, args Arguments) (string, error) {
	available, err := service.Available(ctx, args["sku"])
	return fmt.Sprintf("%d in stock", available), err
}

func orderStatus(_ context.Context, service *orders.Service, args Arguments) (string, error) {
	order, err := service.Get(args["order"])
	return order.Status, err
}

func refundOrder(ctx context.Context, service *orders.Service, args Arguments) (string, error) {
	order, err := service.Refund(ctx, args["order"])
	return order.Status, err
}

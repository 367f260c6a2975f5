package mcp

import (
	"context"
	"errors"

	"shop.example/core/internal/orders"
	"shop.example/core/internal/users"
)

var (
	ErrUnknownTool = errors.New("unknown tool")
	ErrForbidden   = errors.New("role too low for this tool")
)

type Dispatcher struct {
	directory *users.Directory
	orders    *orders.Service
}

func NewDispatcher(directory *users.Directory, orders *orders.Service) *Dispatcher {
	return &Dispatcher{directory: directory, orders: orders}
}

func (d *Dispatcher) Call(ctx context.Context, userID, name string, args Arguments) (string, error) {
	tool, ok := tools[name]
	if !ok {
		return "", ErrUnknownTool
	}
	role, err := d.directory.RoleOf(ctx, userID)
	if err != nil {
		return "", err
	}
	if !role.AtLeast(tool.MinRole) {
		return "", ErrForbidden
	}
	return tool.Run(ctx, d.orders, args)
}

package clients

import (
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"

	"shop.example/core/internal/config"
	catalogv1 "shop.example/gen/go/shop/catalog/v1"
	modelsv1 "shop.example/gen/go/shop/models/v1"
	workflowsv1 "shop.example/gen/go/shop/workflows/v1"
)

type Clients struct {
	Reservations *Reservations
	Stock        catalogv1.StockServiceClient
	Runs         workflowsv1.RunServiceClient
	Models       modelsv1.ModelServiceClient
}

func New(cfg *config.Config) (*Clients, error) {
	catalog, err := dial(cfg.Catalog.GRPCAddr)
	if err != nil {
		return nil, err
	}
	workflows, err := dial(cfg.WorkflowsAddr)
	if err != nil {
		return nil, err
	}
	models, err := dial(cfg.ModelsAddr)
	if err != nil {
		return nil, err
	}
	return &Clients{
		Reservations: NewReservations(cfg.Catalog),
		Stock:        catalogv1.NewStockServiceClient(catalog),
		Runs:         workflowsv1.NewRunServiceClient(workflows),
		Models:       modelsv1.NewModelServiceClient(models),
	}, nil
}

func dial(addr string) (*grpc.ClientConn, error) {
	conn, err := grpc.NewClient(addr, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return nil, fmt.Errorf("dial %s: %w", addr, err)
	}
	return conn, nil
}

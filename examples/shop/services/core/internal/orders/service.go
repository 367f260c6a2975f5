package orders

import (
	"context"
	"errors"
	"strconv"
	"sync"

	"shop.example/core/internal/clients"
	catalogv1 "shop.example/gen/go/shop/catalog/v1"
	modelsv1 "shop.example/gen/go/shop/models/v1"
	workflowsv1 "shop.example/gen/go/shop/workflows/v1"
)

const maxRisk = 0.9

var (
	ErrNotFound = errors.New("no such order")
	ErrRefused  = errors.New("order refused")
)

type Order struct {
	ID       string `json:"id"`
	UserID   string `json:"userId"`
	SKU      string `json:"sku"`
	Quantity int32  `json:"quantity"`
	Status   string `json:"status"`
}

type Service struct {
	clients *clients.Clients
	mu      sync.Mutex
	orders  map[string]Order
}

func NewService(backends *clients.Clients) *Service {
	return &Service{clients: backends, orders: map[string]Order{}}
}

func (s *Service) List(userID string) []Order {
	s.mu.Lock()
	defer s.mu.Unlock()
	owned := []Order{}
	for _, order := range s.orders {
		if order.UserID == userID {
			owned = append(owned, order)
		}
	}
	return owned
}

func (s *Service) Get(id string) (Order, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	order, ok := s.orders[id]
	if !ok {
		return Order{}, ErrNotFound
	}
	return order, nil
}

func (s *Service) Available(ctx context.Context, sku string) (int32, error) {
	stock, err := s.clients.Stock.GetStock(ctx, &catalogv1.GetStockRequest{Sku: sku})
	return stock.GetAvailable(), err
}

func (s *Service) Place(ctx context.Context, userID, sku string, quantity int32) (Order, error) {
	available, err := s.Available(ctx, sku)
	if err != nil {
		return Order{}, err
	}
	risk, err := s.clients.Models.ScoreRisk(ctx, &modelsv1.ScoreRiskRequest{Quantity: quantity})
	if err != nil {
		return Order{}, err
	}
	if quantity < 1 || quantity > available || risk.GetScore() > maxRisk {
		return Order{}, ErrRefused
	}
	if err := s.clients.Reservations.Reserve(ctx, sku, quantity); err != nil {
		return Order{}, err
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	id := strconv.Itoa(len(s.orders) + 1)
	s.orders[id] = Order{ID: id, UserID: userID, SKU: sku, Quantity: quantity, Status: "placed"}
	return s.orders[id], nil
}

func (s *Service) MarkPaid(ctx context.Context, id string) error {
	if _, err := s.setStatus(id, "paid"); err != nil {
		return err
	}
	_, err := s.clients.Runs.StartRun(ctx, &workflowsv1.StartRunRequest{OrderId: id})
	return err
}

func (s *Service) Refund(ctx context.Context, id string) (Order, error) {
	order, err := s.setStatus(id, "refunded")
	if err != nil {
		return Order{}, err
	}
	return order, s.clients.Reservations.Release(ctx, order.SKU, order.Quantity)
}

func (s *Service) setStatus(id, status string) (Order, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	order, ok := s.orders[id]
	if !ok {
		return Order{}, ErrNotFound
	}
	order.Status = status
	s.orders[id] = order
	return order, nil
}

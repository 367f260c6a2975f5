package rpc

import (
	"context"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"shop.example/core/internal/orders"
	corev1 "shop.example/gen/go/shop/core/v1"
)

type orderServer struct {
	corev1.UnimplementedOrderServiceServer
	orders *orders.Service
}

func (s *orderServer) ListOrders(_ context.Context, req *corev1.ListOrdersRequest) (*corev1.ListOrdersResponse, error) {
	reply := &corev1.ListOrdersResponse{}
	for _, order := range s.orders.List(req.GetUserId()) {
		reply.Orders = append(reply.Orders, toProto(order))
	}
	return reply, nil
}

func (s *orderServer) GetOrder(_ context.Context, req *corev1.GetOrderRequest) (*corev1.Order, error) {
	order, err := s.owned(req.GetOrderId(), req.GetUserId())
	if err != nil {
		return nil, err
	}
	return toProto(order), nil
}

func (s *orderServer) RefundOrder(ctx context.Context, req *corev1.RefundOrderRequest) (*corev1.Order, error) {
	order, err := s.owned(req.GetOrderId(), req.GetUserId())
	if err != nil {
		return nil, err
	}
	refunded, err := s.orders.Refund(ctx, order.ID)
	if err != nil {
		return nil, status.Error(codes.Internal, err.Error())
	}
	return toProto(refunded), nil
}

func (s *orderServer) owned(orderID, userID string) (orders.Order, error) {
	order, err := s.orders.Get(orderID)
	if err != nil {
		return orders.Order{}, status.Error(codes.NotFound, err.Error())
	}
	if order.UserID != userID {
		return orders.Order{}, status.Error(codes.PermissionDenied, "not your order")
	}
	return order, nil
}

func toProto(order orders.Order) *corev1.Order {
	return &corev1.Order{Id: order.ID, UserId: order.UserID, Sku: order.SKU, Status: order.Status}
}

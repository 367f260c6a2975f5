package rpc

import (
	"context"
	"log"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"shop.example/core/internal/users"
	corev1 "shop.example/gen/go/shop/core/v1"
)

type userServer struct {
	corev1.UnimplementedUserServiceServer
	directory *users.Directory
}

func (s *userServer) GetRole(ctx context.Context, req *corev1.GetRoleRequest) (*corev1.GetRoleResponse, error) {
	role, err := s.directory.RoleOf(ctx, req.GetUserId())
	if err != nil {
		return nil, status.Error(codes.NotFound, err.Error())
	}
	return &corev1.GetRoleResponse{Role: string(role)}, nil
}

func (s *userServer) SetRole(_ context.Context, req *corev1.SetRoleRequest) (*corev1.SetRoleResponse, error) {
	s.directory.SetRole(req.GetMemberId(), users.Role(req.GetRole()))
	log.Printf("%q made %q %q", req.GetUserId(), req.GetMemberId(), req.GetRole())
	return &corev1.SetRoleResponse{}, nil
}

package rpc

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"shop.example/core/internal/mcp"
	corev1 "shop.example/gen/go/shop/core/v1"
)

type toolServer struct {
	corev1.UnimplementedToolServiceServer
	tools *mcp.Dispatcher
}

func (s *toolServer) CallTool(ctx context.Context, req *corev1.CallToolRequest) (*corev1.CallToolResponse, error) {
	text, err := s.tools.Call(ctx, req.GetUserId(), req.GetName(), req.GetArguments())
	if errors.Is(err, mcp.ErrForbidden) {
		return nil, status.Error(codes.PermissionDenied, err.Error())
	}
	if err != nil {
		return nil, status.Error(codes.InvalidArgument, err.Error())
	}
	return &corev1.CallToolResponse{Text: text}, nil
}

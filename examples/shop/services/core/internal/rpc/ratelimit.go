package rpc

import (
	"context"
	"strings"

	"golang.org/x/time/rate"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

type withEmail interface {
	GetEmail() string
}

func rateLimit(companyDomain string) grpc.UnaryServerInterceptor {
	limiter := rate.NewLimiter(100, 200)

	return func(ctx context.Context, req any, _ *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
		if message, ok := req.(withEmail); ok && strings.HasSuffix(message.GetEmail(), "@"+companyDomain) {
			return handler(ctx, req)
		}
		if !limiter.Allow() {
			return nil, status.Error(codes.ResourceExhausted, "too many requests")
		}
		return handler(ctx, req)
	}
}

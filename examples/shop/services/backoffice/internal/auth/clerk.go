package auth

import (
	"context"
	"fmt"

	"github.com/clerk/clerk-sdk-go/v2"
	"github.com/clerk/clerk-sdk-go/v2/jwks"
	"github.com/clerk/clerk-sdk-go/v2/jwt"
)

type ClerkService struct {
	keys *jwks.Client
}

func NewClerkService(secretKey string) *ClerkService {
	if secretKey == "" {
		return nil
	}
	config := &clerk.ClientConfig{}
	config.Key = clerk.String(secretKey)
	return &ClerkService{keys: jwks.NewClient(config)}
}

func (s *ClerkService) Subject(ctx context.Context, token string) (string, error) {
	claims, err := jwt.Verify(ctx, &jwt.VerifyParams{Token: token, JWKSClient: s.keys})
	if err != nil {
		return "", fmt.Errorf("verify session: %w", err)
	}
	return claims.Subject, nil
}

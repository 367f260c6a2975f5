package auth

import (
	"context"
	"strings"
	"time"

	"github.com/gofiber/fiber/v2"

	"shop.example/backoffice/internal/config"
)

const (
	verifyTimeout = 10 * time.Second
	maxTokenBytes = 8 * 1024

	userIDKey   = "userID"
	testUserID  = "user_test"
	localUserID = "user_local"
)

type Middleware struct {
	cfg   *config.Config
	clerk *ClerkService
}

func NewMiddleware(cfg *config.Config, clerk *ClerkService) *Middleware {
	return &Middleware{cfg: cfg, clerk: clerk}
}

func (m *Middleware) Handle(c *fiber.Ctx) error {
	if m.isTestLogin(c) {
		c.Locals(userIDKey, testUserID)
		return c.Next()
	}

	if m.clerk == nil {
		if m.cfg.Stage == config.StageDevelopment {
			c.Locals(userIDKey, localUserID)
			return c.Next()
		}
		return fiber.ErrServiceUnavailable
	}

	token := strings.TrimPrefix(c.Get(fiber.HeaderAuthorization), "Bearer ")
	if token == "" || len(token) > maxTokenBytes {
		return fiber.ErrUnauthorized
	}

	ctx, cancel := context.WithTimeout(c.UserContext(), verifyTimeout)
	defer cancel()

	userID, err := m.clerk.Subject(ctx, token)
	if err != nil {
		return c.Status(fiber.StatusUnauthorized).JSON(fiber.Map{"error": "invalid session"})
	}
	c.Locals(userIDKey, userID)
	return c.Next()
}

func (m *Middleware) isTestLogin(c *fiber.Ctx) bool {
	expected := m.cfg.TestLoginToken
	return expected != "" && (c.Get("X-Test-Login") == expected || c.Query("test_login") == expected)
}

func UserID(c *fiber.Ctx) string {
	userID, _ := c.Locals(userIDKey).(string)
	return userID
}

package rbac

import (
	"context"
	"sync"
	"time"

	"github.com/gofiber/fiber/v2"

	"shop.example/backoffice/internal/auth"
	corev1 "shop.example/gen/go/shop/core/v1"
)

const cacheTTL = 5 * time.Minute

type cachedRole struct {
	role    Role
	expires time.Time
}

type Resolver struct {
	users corev1.UserServiceClient
	mu    sync.Mutex
	cache map[string]cachedRole
}

func NewResolver(users corev1.UserServiceClient) *Resolver {
	return &Resolver{users: users, cache: map[string]cachedRole{}}
}

func (r *Resolver) Require(permission Permission) fiber.Handler {
	return func(c *fiber.Ctx) error {
		role := r.RoleOf(c.UserContext(), auth.UserID(c))
		if !role.Can(permission) {
			return fiber.ErrForbidden
		}
		return c.Next()
	}
}

func (r *Resolver) RoleOf(ctx context.Context, userID string) Role {
	r.mu.Lock()
	cached, ok := r.cache[userID]
	r.mu.Unlock()
	if ok && time.Now().Before(cached.expires) {
		return cached.role
	}

	reply, err := r.users.GetRole(ctx, &corev1.GetRoleRequest{UserId: userID})
	if err != nil {
		return RoleViewer
	}

	role := Role(reply.GetRole())
	r.mu.Lock()
	r.cache[userID] = cachedRole{role: role, expires: time.Now().Add(cacheTTL)}
	r.mu.Unlock()
	return role
}

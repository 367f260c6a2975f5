package users

import (
	"context"
	"fmt"
	"sync"

	"github.com/clerk/clerk-sdk-go/v2"
	"github.com/clerk/clerk-sdk-go/v2/user"
)

type Role string

const (
	Root    Role = "root"
	Admin   Role = "admin"
	Creator Role = "creator"
	Support Role = "support"
	Viewer  Role = "viewer"
)

var ranks = map[Role]int{Viewer: 1, Support: 2, Creator: 3, Admin: 4, Root: 5}

func (r Role) AtLeast(minimum Role) bool {
	return ranks[r] >= ranks[minimum]
}

type Directory struct {
	clerk *user.Client
	mu    sync.Mutex
	roles map[string]Role
}

func NewDirectory(secretKey string) *Directory {
	config := &clerk.ClientConfig{}
	config.Key = clerk.String(secretKey)
	return &Directory{clerk: user.NewClient(config), roles: map[string]Role{}}
}

func (d *Directory) RoleOf(ctx context.Context, userID string) (Role, error) {
	account, err := d.clerk.Get(ctx, userID)
	if err != nil {
		return "", fmt.Errorf("look up %s: %w", userID, err)
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	if role, ok := d.roles[account.ID]; ok {
		return role, nil
	}
	return Viewer, nil
}

func (d *Directory) SetRole(userID string, role Role) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.roles[userID] = role
}

package rbac

type Role string

const (
	RoleRoot    Role = "root"
	RoleAdmin   Role = "admin"
	RoleCreator Role = "creator"
	RoleSupport Role = "support"
	RoleViewer  Role = "viewer"
)

type Permission string

const (
	ReadOrders   Permission = "orders:read"
	RefundOrders Permission = "orders:refund"
	RunTools     Permission = "tools:run"
	ManageRoles  Permission = "roles:manage"
)

var rolePermissions = map[Role][]Permission{
	RoleRoot:    {ReadOrders, RefundOrders, RunTools, ManageRoles},
	RoleAdmin:   {ReadOrders, RefundOrders, RunTools},
	RoleCreator: {ReadOrders, RunTools},
	RoleSupport: {ReadOrders, RefundOrders},
	RoleViewer:  {ReadOrders},
}

func (r Role) Can(permission Permission) bool {
	for _, granted := range rolePermissions[r] {
		if granted == permission {
			return true
		}
	}
	return false
}

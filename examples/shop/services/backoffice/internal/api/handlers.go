package api

import (
	"github.com/gofiber/fiber/v2"

	"shop.example/backoffice/internal/auth"
	"shop.example/backoffice/internal/core"
	corev1 "shop.example/gen/go/shop/core/v1"
)

type Handlers struct {
	core *core.Client
}

func NewHandlers(client *core.Client) *Handlers {
	return &Handlers{core: client}
}

func (h *Handlers) Health(c *fiber.Ctx) error {
	return c.SendString("ok")
}

func (h *Handlers) Me(c *fiber.Ctx) error {
	return c.JSON(fiber.Map{"id": auth.UserID(c)})
}

func (h *Handlers) ListOrders(c *fiber.Ctx) error {
	reply, err := h.core.Orders.ListOrders(c.UserContext(), &corev1.ListOrdersRequest{
		UserId: c.Query("customer"),
	})
	if err != nil {
		return err
	}
	return c.JSON(reply.GetOrders())
}

func (h *Handlers) RefundOrder(c *fiber.Ctx) error {
	order, err := h.core.Orders.RefundOrder(c.UserContext(), &corev1.RefundOrderRequest{
		UserId:  c.Query("customer"),
		OrderId: c.Params("id"),
	})
	if err != nil {
		return err
	}
	return c.JSON(order)
}

func (h *Handlers) CallTool(c *fiber.Ctx) error {
	var body struct {
		Email     string            `json:"email"`
		Arguments map[string]string `json:"arguments"`
	}
	if err := c.BodyParser(&body); err != nil {
		return fiber.ErrBadRequest
	}
	reply, err := h.core.Tools.CallTool(c.UserContext(), &corev1.CallToolRequest{
		UserId:    auth.UserID(c),
		Email:     body.Email,
		Name:      c.Params("name"),
		Arguments: body.Arguments,
	})
	if err != nil {
		return err
	}
	return c.SendString(reply.GetText())
}

func (h *Handlers) SetRole(c *fiber.Ctx) error {
	_, err := h.core.Users.SetRole(c.UserContext(), &corev1.SetRoleRequest{
		UserId:   auth.UserID(c),
		MemberId: c.Params("id"),
		Role:     c.FormValue("role"),
	})
	if err != nil {
		return err
	}
	return c.SendStatus(fiber.StatusNoContent)
}

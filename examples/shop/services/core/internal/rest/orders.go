package rest

import (
	"encoding/json"
	"log"
	"net/http"

	"shop.example/core/internal/orders"
)

const userHeader = "X-User-Id"

type orderHandlers struct {
	orders *orders.Service
}

func (h *orderHandlers) list(w http.ResponseWriter, r *http.Request) {
	writeJSON(w, h.orders.List(r.Header.Get(userHeader)))
}

func (h *orderHandlers) place(w http.ResponseWriter, r *http.Request) {
	var body struct {
		SKU      string `json:"sku"`
		Quantity int32  `json:"quantity"`
	}
	if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
		http.Error(w, "malformed order", http.StatusBadRequest)
		return
	}
	order, err := h.orders.Place(r.Context(), r.Header.Get(userHeader), body.SKU, body.Quantity)
	if err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	writeJSON(w, order)
}

func writeJSON(w http.ResponseWriter, value any) {
	w.Header().Set("Content-Type", "application/json")
	if err := json.NewEncoder(w).Encode(value); err != nil {
		log.Printf("write response: %v", err)
	}
}

package rest

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"

	"shop.example/core/internal/config"
	"shop.example/core/internal/orders"
)

const maxEventBytes = 1 << 20

type webhooks struct {
	cfg    config.Webhooks
	orders *orders.Service
}

func (h *webhooks) basicAuth(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		user, password, ok := r.BasicAuth()
		if !ok || !equal(user, h.cfg.CardsUser) || !equal(password, h.cfg.CardsPassword) {
			http.Error(w, "unauthorized", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func (h *webhooks) cards(w http.ResponseWriter, r *http.Request) {
	h.markPaid(w, r, r.PostFormValue("reference"))
}

func (h *webhooks) wallet(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxEventBytes))
	if err != nil {
		http.Error(w, "unreadable event", http.StatusBadRequest)
		return
	}
	if !signedWith(h.cfg.WalletSecret, body, r.Header.Get("X-Wallet-Signature")) {
		http.Error(w, "bad signature", http.StatusUnauthorized)
		return
	}

	var event struct {
		OrderID string `json:"order_id"`
	}
	if err := json.Unmarshal(body, &event); err != nil {
		http.Error(w, "malformed event", http.StatusBadRequest)
		return
	}
	h.markPaid(w, r, event.OrderID)
}

func (h *webhooks) markPaid(w http.ResponseWriter, r *http.Request, orderID string) {
	if err := h.orders.MarkPaid(r.Context(), orderID); err != nil {
		http.Error(w, err.Error(), http.StatusConflict)
		return
	}
	w.WriteHeader(http.StatusNoContent)
}

func equal(given, expected string) bool {
	return subtle.ConstantTimeCompare([]byte(given), []byte(expected)) == 1
}

func signedWith(secret string, body []byte, signature string) bool {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(body)
	return hmac.Equal([]byte(signature), []byte(hex.EncodeToString(mac.Sum(nil))))
}

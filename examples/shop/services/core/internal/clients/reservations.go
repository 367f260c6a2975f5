package clients

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"shop.example/core/internal/config"
)

type Reservations struct {
	baseURL string
	apiKey  string
	client  *http.Client
}

func NewReservations(cfg config.Catalog) *Reservations {
	return &Reservations{
		baseURL: cfg.URL,
		apiKey:  cfg.APIKey,
		client:  &http.Client{Timeout: 3 * time.Second},
	}
}

func (r *Reservations) Reserve(ctx context.Context, sku string, quantity int32) error {
	return r.post(ctx, "/reservations", sku, quantity)
}

func (r *Reservations) Release(ctx context.Context, sku string, quantity int32) error {
	return r.post(ctx, "/reservations/release", sku, quantity)
}

func (r *Reservations) post(ctx context.Context, path, sku string, quantity int32) error {
	body, err := json.Marshal(map[string]any{"sku": sku, "quantity": quantity})
	if err != nil {
		return err
	}
	req, err := http.NewRequestWithContext(ctx, http.MethodPost, r.baseURL+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	req.Header.Set("Content-Type", "application/json")
	req.Header.Set("X-API-Key", r.apiKey)

	res, err := r.client.Do(req)
	if err != nil {
		return err
	}
	defer res.Body.Close()
	if res.StatusCode != http.StatusCreated {
		return fmt.Errorf("catalog answered %s", res.Status)
	}
	return nil
}

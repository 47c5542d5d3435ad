package flow

import "github.com/pgep-model/pgep/internal/operate/model"

type forest struct{}

func (g *Network) load(model.Basis) bool { return false }
func (g *Network) Basis() model.Basis    { return nil }

package track

func (e *Engine) HasOwnWeights() bool { return e.config.Networks.Weights != nil }

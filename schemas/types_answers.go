package schemas

// answerTypes lists the events of operators' answers.
func answerTypes() []EventType { return nil }

package ut

import (
	"cmp"
	"net/http"

	"example.com/shush/internal/ut/xcap"
	"example.com/shush/internal/xmldoc"
)

const nodeMethods = "GET, HEAD, PUT, DELETE"

func (x *exchange) simservs() error {
	u := Request{Caller: x.caller, XUI: x.target.xui, Password: x.target.password}
	intended, err := x.identities(intendedIdentity)
	if err != nil {
		return err
	}
	if intended != nil {
		u.Intended = intended[0]
	}
	// Reading first puts 403 and 404 ahead of other refusals.
	doc, err := x.documents.Simservs(x.r.Context(), u)
	if err != nil {
		return err
	}
	r, err := x.resource(simservsUsage)
	switch {
	case err != nil:
		return err
	case x.isRead():
		return x.get(r, doc)
	case r.selector.Kind == xcap.Namespaces:
		return x.allowOnly("GET, HEAD")
	case x.r.Method == http.MethodPut:
		return x.put(u, r)
	case x.r.Method == http.MethodDelete:
		return x.delete(u, r)
	case x.r.Method == http.MethodPost && r.selector.Kind == xcap.Document:
		return x.postPassword(u)
	}
	return x.allowOnly(nodeMethods)
}

func (x *exchange) put(u Request, r resource) error {
	if err := x.readAs(r.Accepts(r.selector)); err != nil {
		return err
	}
	extent := ExtentDetail
	switch depth := r.selector.Depth(); {
	case r.selector.Kind == xcap.Attribute:
	case depth < 2:
		extent = ExtentDocument
	case depth == 2:
		extent = ExtentService
	}
	var created bool
	err := x.change(u, extent, func(doc []byte) (result []byte, err error) {
		if result, created, err = r.Put(doc, r.selector, x.body); err != nil {
			return nil, err
		}
		return result, cmp.Or(checkRuleIDs(doc, result), checkConditionsKnown(doc, result))
	})
	switch {
	case err != nil:
		return err
	case created:
		x.answer(http.StatusCreated, "", nil)
	default:
		x.answer(http.StatusOK, "", nil)
	}
	return nil
}

func (x *exchange) delete(u Request, r resource) error {
	err := x.change(u, ExtentDetail, func(doc []byte) ([]byte, error) {
		if r.selector.Kind == xcap.Document {
			return withoutRules(doc)
		}
		result, err := r.Delete(doc, r.selector)
		if err != nil {
			return nil, err
		}
		return result, checkRuleIDs(doc, result)
	})
	if err == nil {
		x.answer(http.StatusOK, "", nil)
	}
	return err
}

// change checks the request's conditions against the very version that it changes.
func (x *exchange) change(u Request, extent Extent, edit func([]byte) ([]byte, error)) error {
	doc, err := x.documents.ChangeSimservs(x.r.Context(), u, extent, func(doc []byte) ([]byte, error) {
		if err := x.checkConditions(doc); err != nil {
			return nil, err
		}
		return edit(doc)
	})
	if err == nil {
		x.w.Header().Set("ETag", etag(doc))
	}
	return err
}

// postPassword checks the barring password in the XUI, and changes it if the body has a
// new one (TS 24.623 §5.3.1.3). XCAP has no other use for POST.
func (x *exchange) postPassword(u Request) error {
	if err := x.readBody(); err != nil {
		return err
	}
	request, err := xmldoc.Parser{Scope: simservsUsage.Prefixes}.Parse(x.body)
	if err == nil && request.Name.Local != "password-change" {
		request = request.Child("password-change")
	}
	next := request.Child("new-password")
	switch {
	case request == nil && u.Password == "":
		return x.allowOnly(nodeMethods)
	case request == nil && len(x.body) > 0, request != nil && len(request.Children) > 0 && next.Text() == "":
		// The parser's own words could quote the password.
		return xcap.SchemaViolation.Errorf("the body must be empty, or <password-change> holding <new-password> and four digits")
	}
	if err := x.documents.changePassword(x.r.Context(), u, next.Text()); err != nil {
		return err
	}
	x.answer(http.StatusOK, "", nil)
	return nil
}

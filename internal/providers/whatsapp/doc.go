// Package whatsapp posts to WhatsApp groups as a linked device, through whatsmeow.
//
// whatsmeow links libsignal, which is GPL-3.0. The build tag nowhatsapp leaves both out.
package whatsapp

//! A language server, over standard input and output.

mod completion;
mod document;
mod hover;

use std::collections::HashMap;
use std::time::Duration;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::diagnostic::{Diagnostic, Sources};
use crate::disk::FileSystem;
use crate::reference::{self, Topic};
use document::{Document, Place};

const PAUSE: Duration = Duration::from_millis(5);

/// The fields that we read, of all the messages that we answer.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Parameters {
    text_document: Item,
    #[serde(default)]
    position: Place,
    #[serde(default)]
    content_changes: Vec<Item>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Item {
    uri: String,
    text: String,
}

struct Server {
    connection: Connection,
    disk: FileSystem,
    /// The open files, by URI.
    texts: HashMap<String, String>,
    documents: HashMap<String, Document>,
    topics: Vec<Topic>,
    /// Holds copies of the library's files, for an editor to open.
    library: Option<tempfile::TempDir>,
}

impl Server {
    fn send(&self, message: impl Into<Message>) {
        // If the editor has gone, the loop ends at its next read.
        let _ = self.connection.sender.send(message.into());
    }

    fn publish(&self, uri: &str, diagnostics: Vec<Value>) {
        self.send(Notification::new(
            "textDocument/publishDiagnostics".to_owned(),
            json!({"uri": uri, "diagnostics": diagnostics}),
        ));
    }

    /// Checks every open file, since any may import the one that changed.
    fn refresh(&mut self) {
        self.documents = self
            .texts
            .keys()
            .map(|uri| (uri.clone(), Document::check(uri, &self.texts, &self.disk)))
            .collect();
        self.documents
            .iter()
            .for_each(|(uri, document)| self.publish(uri, document.diagnostics()));
    }

    /// Whether the documents must be checked again.
    fn notice(&mut self, notification: Notification) -> bool {
        let Ok(Parameters {
            text_document: Item { uri, text },
            mut content_changes,
            ..
        }) = serde_json::from_value(notification.params)
        else {
            return false;
        };
        match notification.method.as_str() {
            "textDocument/didOpen" => drop(self.texts.insert(uri, text)),
            "textDocument/didChange" => self
                .texts
                .extend(content_changes.pop().map(|change| (uri, change.text))),
            "textDocument/didClose" => {
                self.texts.remove(&uri);
                self.publish(&uri, Vec::new());
            }
            method => return method == "textDocument/didSave",
        }
        true
    }

    fn answer(&self, request: Request) -> Response {
        let answer: fn(&Server, &Document, usize) -> Option<Value> = match request.method.as_str() {
            "textDocument/hover" => {
                |server, document, offset| hover::hover(document, offset, &server.topics)
            }
            "textDocument/definition" => |server, document, offset| {
                hover::definition(
                    document,
                    offset,
                    server.library.as_ref().map(tempfile::TempDir::path),
                )
            },
            "textDocument/completion" => {
                |server, document, offset| completion::complete(document, offset, &server.topics)
            }
            "textDocument/formatting" => |server, document, _| {
                let tidy =
                    crate::syntax::format("", &document.text, &mut Sources::default()).ok()?;
                Some(
                    json!([{"range": document::whole(&server.texts[&document.uri]), "newText": tidy}]),
                )
            },
            _ => {
                return Response::new_err(
                    request.id,
                    ErrorCode::MethodNotFound as i32,
                    format!("{} is not supported", request.method),
                );
            }
        };
        match serde_json::from_value::<Parameters>(request.params) {
            Ok(parameters) => {
                let document = self.documents.get(&parameters.text_document.uri);
                Response::new_ok(
                    request.id,
                    document.and_then(|document| {
                        answer(self, document, parameters.position.offset(&document.text))
                    }),
                )
            }
            Err(error) => Response::new_err(
                request.id,
                ErrorCode::InvalidParams as i32,
                error.to_string(),
            ),
        }
    }

    fn listen(&mut self) -> bool {
        let (mut is_stale, mut is_shut) = (false, false);
        loop {
            // Keystrokes that arrive during a check are taken together.
            let waiting = is_stale
                .then(|| self.connection.receiver.recv_timeout(PAUSE).ok())
                .flatten();
            if !matches!(waiting, Some(Message::Notification(_))) && std::mem::take(&mut is_stale) {
                self.refresh();
            }
            match waiting.or_else(|| self.connection.receiver.recv().ok()) {
                None => return is_shut,
                Some(Message::Notification(notification)) if notification.method == "exit" => {
                    return is_shut;
                }
                Some(Message::Notification(notification)) => is_stale |= self.notice(notification),
                Some(Message::Request(request)) if is_shut => self.send(Response::new_err(
                    request.id,
                    ErrorCode::InvalidRequest as i32,
                    "the server has been shut down".to_owned(),
                )),
                Some(Message::Request(request)) if request.method == "shutdown" => {
                    is_shut = true;
                    self.send(Response::new_ok(request.id, ()));
                }
                Some(Message::Request(request)) => self.send(self.answer(request)),
                Some(Message::Response(_)) => {}
            }
        }
    }
}

/// Whether the editor asked for a shutdown before it left.
pub fn serve(disk: FileSystem) -> Result<bool, Diagnostic> {
    let refuse = |error: &dyn std::error::Error| {
        Diagnostic::error(format!("the editor broke the protocol: {error}"))
            .hint("`freeboard lsp` is for an editor to start")
    };
    let (connection, threads) = Connection::stdio();
    let capabilities = json!({
        "textDocumentSync": {"openClose": true, "change": 1, "save": true},
        "hoverProvider": true,
        "definitionProvider": true,
        "documentFormattingProvider": true,
        "completionProvider": {"triggerCharacters": ["."]},
    });
    connection
        .initialize(capabilities)
        .map_err(|error| refuse(&error))?;
    let library = tempfile::Builder::new()
        .prefix("freeboard-library")
        .tempdir()
        .ok();
    let (texts, documents) = (HashMap::new(), HashMap::new());
    let was_shut = Server {
        connection,
        disk,
        texts,
        documents,
        topics: reference::topics(),
        library,
    }
    .listen();
    threads
        .join()
        .map(|()| was_shut)
        .map_err(|error| refuse(&error))
}

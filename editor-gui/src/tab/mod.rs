//! One open file: its document, the scene that is derived from it, and the panes that show both.

mod changes;
mod navigation;
mod panes;
mod values;

use std::path::Path;
use std::sync::{Arc, mpsc};

use egui::Id;
use potok_ide::document::{Document, DraftFile};
use potok_ide::picture::Pins;
use potok_lang::{Analysis, Cancel, Language};
use potok_syntax::{SourceFile, TextSize};

pub use navigation::{Crumb, Jump};
use values::ValuePane;

use crate::canvas::Canvas;
use crate::live::{Comments, FullRun, Live};
use crate::scene::Scene;
use crate::services::{Services, guarded};
use crate::text_pane::TextPane;

pub struct Tab {
    pub document: Document,
    pub language: Arc<dyn Language>,
    /// The document's text, as the workspace knows it.
    pub file: Arc<SourceFile>,
    /// The error is a fault of the language.
    scene: Result<Arc<Scene>, String>,
    /// A newer scene, while the person types.
    coming: Option<mpsc::Receiver<Result<Scene, String>>>,
    /// The places of new nodes that nothing uses yet. They stay where they were dropped, and are not saved.
    loose: Pins,
    /// Where and when the last step was typed, if it may still grow.
    typed: Option<(TextSize, f64)>,
    /// The functions that were entered on the way here.
    pub trail: Vec<Crumb>,
    /// The person has given this function a sample, so its values no longer come from its callers.
    has_new_sample: bool,
    pub canvas: Canvas,
    text: TextPane,
    value_pane: ValuePane,
    live: Live,
    comments: Comments,
    pub full_run: Option<FullRun>,
    pub draft: Option<DraftFile>,
    /// When the document changed, if its draft has not been written since.
    pub changed_at: Option<f64>,
}

impl Tab {
    pub fn new(
        services: &Services,
        id: Id,
        document: Document,
        file: Arc<SourceFile>,
        language: Arc<dyn Language>,
    ) -> Tab {
        let mut tab = Tab {
            document,
            language,
            file,
            scene: Err(String::new()),
            coming: None,
            loose: Pins::new(),
            typed: None,
            trail: Vec::new(),
            has_new_sample: false,
            canvas: Canvas::default(),
            text: TextPane::new(id.with("text")),
            value_pane: ValuePane::default(),
            live: Live::default(),
            comments: Comments::default(),
            full_run: None,
            draft: None,
            changed_at: None,
        };
        tab.rebuild(services);
        tab.reveal_function();
        tab
    }

    pub fn name(&self) -> String {
        file_name(self.document.path())
    }

    pub fn scene(&self) -> Option<&Arc<Scene>> {
        self.scene.as_ref().ok()
    }

    pub fn text_has_focus(&self, context: &egui::Context) -> bool {
        self.text.has_focus(context)
    }

    pub fn is_busy(&self) -> bool {
        self.coming.is_some() || self.canvas.is_moving() || self.scene().is_some_and(|it| !self.live.is_settled(it))
    }

    /// A tab that is out of sight keeps no worker but that of a full run.
    pub fn rest(&mut self) {
        (self.live, self.comments) = Default::default();
        self.value_pane.rest();
    }

    /// Tells the workspace of the document's text, and gives the work that makes its scene.
    fn builder(&mut self, services: &Services) -> impl FnOnce(Arc<dyn Analysis>) -> Scene + Send + use<> {
        if !self.file.is_built_in() {
            self.file = services.workspace.set_buffer(self.document.path(), self.document.text());
        }
        let (view, positions, loose) =
            (self.document.view().clone(), self.document.positions().clone(), self.loose.clone());
        let near =
            self.typed.map(|(at, _)| at).or(self.scene().and_then(|it| it.canvas()).map(|it| it.name_range.end()));
        move |analysis| {
            Scene::new(analysis, view, near, |canvas| loose.into_iter().chain(positions.of(canvas)).collect())
        }
    }

    /// Makes the scene of the document as it is now.
    pub fn rebuild(&mut self, services: &Services) {
        let build = self.builder(services);
        let scene = guarded(|| analyse(services, &*self.language, &self.file).map(build));
        self.accept(services, scene.and_then(|scene| scene.ok_or_else(|| "the analysis was cancelled".to_owned())));
    }

    /// As [`Tab::rebuild`], on another thread, so that typing never waits.
    fn rebuild_later(&mut self, services: &Services) {
        let (build, (sender, receiver)) = (self.builder(services), mpsc::channel());
        let file = self.file.clone();
        self.coming = Some(receiver);
        services.spawn(move |services| {
            let scene = guarded(|| services.workspace.analyse_unless_edited(&file).map(build));
            if let Some(scene) = scene.transpose() {
                _ = sender.send(scene);
            }
        });
    }

    fn accept(&mut self, services: &Services, scene: Result<Scene, String>) {
        self.coming = None;
        let old = std::mem::replace(&mut self.scene, scene.map(Arc::new));
        let Ok(scene) = self.scene.clone() else { return };
        if let Some(language) = self.language.showing_as(scene.analysis.dialect()) {
            self.language = language;
        }
        self.document.set_view(scene.view.clone());
        let same_canvas = old.as_ref().ok().filter(|old| old.view.canvas == scene.view.canvas);
        self.has_new_sample =
            same_canvas.is_some_and(|old| self.has_new_sample || old.sample_arguments() != scene.sample_arguments());
        if let Ok(old) = old
            && old.view.canvas != scene.view.canvas
        {
            self.loose.clear();
            if self.typed.is_some() && !old.has_canvas(&scene.view.canvas) && !scene.has_canvas(&old.view.canvas) {
                self.carry_positions(services, &old.view.canvas);
            }
        }
    }

    /// Call once a frame, before anything is shown.
    pub fn update(&mut self, services: &Services) {
        match self.coming.as_ref().map(mpsc::Receiver::try_recv) {
            Some(Ok(scene)) => self.accept(services, scene),
            Some(Err(mpsc::TryRecvError::Empty)) if self.text_has_focus(&services.context) => {}
            // A gesture must be made on the scene of the present text.
            Some(Err(_)) => self.rebuild(services),
            None => {}
        }
    }

    /// Call before showing values, since they are indexed by a scene, and any pane may have just replaced that.
    fn update_values(&mut self, services: &Services) {
        let Ok(scene) = &self.scene else { return };
        self.live.update(services, scene, &self.callers(), &*self.language);
        let is_calm = self.coming.is_none() && !self.canvas.is_dragging() && self.live.is_settled(scene);
        self.comments.update(services, &scene.analysis, &*self.language, is_calm.then_some(&self.live));
    }

    fn callers(&self) -> Vec<crate::live::Caller> {
        let followed = self.trail.iter().filter(|_| !self.has_new_sample);
        followed.map(|crumb| (crumb.file, crumb.view.clone())).collect()
    }

    pub fn start_full_run(&mut self, services: &Services, threads: usize) {
        if self.coming.is_some() {
            self.rebuild(services);
        }
        self.full_run = self.scene().and_then(|scene| FullRun::start(services, scene, self.callers(), threads));
        self.value_pane.turn_to_run();
    }
}

pub fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
}

/// A tab keeps its language even while its text does not look like it.
fn analyse(services: &Services, language: &dyn Language, file: &Arc<SourceFile>) -> Option<Arc<dyn Analysis>> {
    let workspace = &services.workspace;
    workspace.analyse(file).or_else(|| language.analyse(workspace.files(), file, None, &Cancel::default()))
}

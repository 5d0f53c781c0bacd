/*! isscodec, MIT licence. LICENSES.txt, beside this file, has the terms of the libraries in it. */
var y=class extends Error{name="IsscodecError";code;constructor(e,t){super(t),this.code=e}};var R=class{#e;#t=new Map;#s=0;#o;constructor(e,t){this.#e=e,e.onmessage=({data:o})=>{if("method"in o)return this.#n(o.id,()=>t[o.method](...o.args));let n=this.#t.get(o.id);this.#t.delete(o.id),"result"in o?n?.resolve(o.result):n?.reject(new y(o.code,o.message))}}call(e,...t){if(this.#o)return Promise.reject(this.#o.reason);let o=this.#s++;return new Promise((n,r)=>{this.#t.set(o,{resolve:n,reject:r}),this.#e.postMessage({id:o,method:e,args:t},[])})}end(e){this.#o??={reason:e};for(let{reject:t}of this.#t.values())t(e);this.#t.clear()}async#n(e,t){try{let o=await t(),n=[o].flat(2).filter(r=>r instanceof Float32Array);this.#e.postMessage({id:e,result:o},n.map(r=>r.buffer))}catch(o){let{code:n,message:r}=o instanceof y?o:new y("internal",`The decoder failed (${o}).`);this.#e.postMessage({id:e,code:n,message:r},[])}}};var N=class{line;findings={damaged:[],changed:[],notices:[]};onFindings;#e=je();constructor(){let e=async t=>{this.findings=t,this.onFindings?.()};this.line=new R(this.#e,{found:e,decodeFile:ze}),this.#e.onerror=t=>{t.preventDefault();let o="The decoder could not be started; check the connection, and that the browser is up to date.";this.close(new y(t.message?"internal":"network",o))}}close(e=new y("closed","The song is closed.")){this.#e.terminate(),this.line.end(e)}};function je(){try{return new Worker(new URL("./isscodec-worker.js",import.meta.url),{type:"module"})}catch{let s="The decoder could not be started: its files must come from the page's own site, over HTTP or HTTPS.";throw new y("unsupported",s)}}async function ze(s,e){try{let t=await new OfflineAudioContext(1,1,e).decodeAudioData(await s.arrayBuffer());return Array.from({length:t.numberOfChannels},(o,n)=>t.getChannelData(n).slice())}catch{return[]}}async function G(s,e,t={}){let{conceal:o=!1,quick:n=!1,signal:r}=t;r?.throwIfAborted();let i={mix:ne(s),side:e?ne(e):void 0,conceal:o,quick:n},a=new N,c=()=>a.close(r?.reason);r?.addEventListener("abort",c);try{return new V(a,await a.line.call("open",i))}catch(l){throw a.close(),l}finally{r?.removeEventListener("abort",c)}}function ne(s){if(s instanceof Blob)return s;if(typeof s!="string"&&!(s instanceof URL))throw new TypeError("Give an address or a File.");return new URL(s,globalThis.document?.baseURI??location.href).href}var V=class extends EventTarget{names;samplerate;channels;frames;duration;profile;kbps;#e;constructor(e,t){super(),this.names=t.names,this.samplerate=t.samplerate,this.channels=t.channels,this.frames=t.frames,this.duration=this.frames/this.samplerate,this.profile=t.profile,this.kbps=t.kbps,this.#e=e,e.onFindings=()=>this.dispatchEvent(new Event("notice"))}get damaged(){return this.#e.findings.damaged}get changed(){return this.#e.findings.changed}get notices(){return this.#e.findings.notices}async mix(e=0,t=this.frames){return this.#e.line.call("mix",...this.#t(e,t))}async stems(e=0,t=this.frames){let o=await this.#e.line.call("stems",...this.#t(e,t));return Object.fromEntries(this.names.map((n,r)=>[n,o[r]]))}tags(){return this.#e.line.call("tags")}close(){this.#e.close()}#t(e,t){for(let o of[e,t])if(!Number.isInteger(o)||o<0)throw new RangeError(`A position is ${o}; give a whole number of frames from 0.`);return[Math.min(e,this.frames),Math.min(Math.max(e,t),this.frames)]}};var qe={mix:1,stems:2};function Y({names:s,channels:e,samplerate:t,frames:o,chunkFrames:n},r,i){let a=(1+s.length)*e*n*Float32Array.BYTES_PER_ELEMENT,c=Math.min(6*t/n,67108864/a),l=new Set,d=(p,m)=>{for(let v=Math.floor(p/n);v*n<m;v++){if(l.size>=c)return;l.add(v)}};return d(r,i?.stop??o),i&&d(i.start,i.stop),[...l]}var F=class{refusals=new Map;#e;#t;#s;#o=[];#n=new Set;#i=new Map;constructor(e,t,o){this.#e=e,this.#t=t,this.#s=o}want(e){this.#o=e,this.#r()}async idle(){for(;this.#i.size;)await Promise.all(this.#i.values())}#r(){for(let e of this.#o){if(this.#i.size>=qe[this.#e])return;this.#n.has(e)||this.#i.has(e)||this.refusals.has(e)||this.#i.set(e,this.#l(e))}}async#l(e){try{let t=await this.#t.piece(this.#e,e);this.#s.postMessage({command:"keep",kind:this.#e,number:e,samples:t},[t.buffer]),this.#n.add(e),this.#a()}catch(t){this.refusals.set(e,t.message)}this.#i.delete(e),this.#r()}#a(){if(this.#n.size<=this.#o.length+2)return;let e=[...this.#n].find(t=>!this.#o.includes(t));this.#n.delete(e),this.#s.postMessage({command:"drop",kind:this.#e,number:e})}};var We=.005,Ke=.1,Ve=.005,$=class s extends EventTarget{playing=!1;starved=!1;position=0;volume=1;tempo=1;semitones=0;marks=null;looping=!1;#e;#t;#s;#o;#n;#i=0;static async open(e,t){if(t.throwIfAborted(),!isSecureContext)throw new Error("The mixer needs a secure page; open this one with https.");if(!globalThis.AudioWorkletNode)throw new Error("This browser has no audio worklets, which the mixer needs.");let{samplerate:o}=e.song,n;try{n=new AudioContext({sampleRate:o,latencyHint:We})}catch(r){throw new Error(`This browser cannot play ${o} Hz; try another, or a resampled copy.`,{cause:r})}return t.addEventListener("abort",()=>n.close()),await n.audioWorklet.addModule(new URL("isscodec-worklet.js",import.meta.url)).catch(r=>{throw new Error("The mixer's file isscodec-worklet.js could not be loaded.",{cause:r})}),t.throwIfAborted(),new s(e,n)}constructor(e,t){super(),this.song=e.song,this.#e=e,this.#t=t;let o=new AudioWorkletNode(t,"mixer",{numberOfInputs:0,outputChannelCount:[this.song.channels],processorOptions:this.song});this.#o=new GainNode(t),o.connect(this.#o).connect(t.destination),this.#s=o.port,this.#s.onmessage=({data:n})=>{n.cannotStretch?this.#p():n.spent||this.#h(n)},this.#n=["mix","stems"].map(n=>new F(n,e,this.#s)),this.#c()}async fed(){await Promise.all(this.#n.map(e=>e.idle()))}blend(e){this.#s.postMessage({command:"blend",weights:e})}setVolume(e){this.volume=e,this.#o.gain.setTargetAtTime(e,this.#t.currentTime,Ve)}stretch(e,t){Object.assign(this,{tempo:e,semitones:t}),this.#s.postMessage({command:"stretch",tempo:e,semitones:t}),this.#d("change")}togglePlay(){if(this.playing=!this.playing,this.starved=!1,this.playing){this.#t.resume();for(let e of this.#n)e.refusals.clear()}this.#a()}seek(e){this.position=this.#l(e,this.song.frames-1),this.looping&&=this.position<this.marks.stop,this.#a({seek:this.position})}rewind(){this.seek(this.#r?.start??0)}skip(e){this.seek(this.position+e*this.song.samplerate)}loopBetween(e,t){let o=Math.min(Math.round(Ke*this.song.samplerate),this.song.frames),n=this.#l(Math.min(e,t),this.song.frames-o),r=this.#l(Math.max(e,t,n+o),this.song.frames);this.marks={start:n,stop:r},this.looping=!0,this.position<n||this.position>=r?this.seek(n):this.#a()}markA(){let e=this.marks?.stop??0;this.loopBetween(this.position,e>this.position?e:this.song.frames)}markB(){let e=this.marks?.start??0;this.loopBetween(e<this.position?e:0,this.position||this.song.frames)}toggleLoop(){this.looping=!this.looping,this.looping?this.loopBetween(this.marks?.start??0,this.marks?.stop??this.song.frames):this.#a()}clearLoop(){this.marks=null,this.looping=!1,this.#a()}get#r(){return this.looping?this.marks:null}#l(e,t){return Math.min(Math.max(Math.round(e),0),t)}#a(e){let{playing:t}=this;this.#s.postMessage({command:"steer",epoch:++this.#i,playing:t,loop:this.#r,...e}),this.#c(),this.#d("change"),this.#d("move")}#c(){let e=Y(this.song,this.position,this.#r);for(let t of this.#n)t.want(e)}#h({epoch:e,position:t,playing:o,starved:n,peaks:r}){if(this.#d("levels",r),e!==this.#i)return;let i=o!==this.playing||n!==this.starved;Object.assign(this,{position:t,playing:o,starved:n}),this.#c(),this.#d("move"),i&&this.#d("change"),n&&this.#m()}#m(){let e=Y(this.song,this.position,this.#r).slice(0,2),t=this.#n.flatMap(({refusals:o})=>e.map(n=>o.get(n))).find(Boolean);(t||!(this.#e.online||this.#e.remote))&&this.togglePlay(),t&&this.#d("failure",t)}#p(){this.stretch(1,0),this.#d("limitation","Tempo and pitch need WebAssembly, which this browser or this site does not allow.")}#d(e,t){this.dispatchEvent(new CustomEvent(e,{detail:t}))}};var T=Object.freeze({gainDb:0,pan:0,mute:!1,solo:!1}),L=class extends EventTarget{bypassed=!1;selected=0;#e;constructor({names:e,channels:t}){super(),this.#e=t,this.strips=e.map(()=>({...T}))}get atRest(){return this.strips.every(e=>Object.keys(T).every(t=>e[t]===T[t]))}set(e,t){Object.assign(this.strips[e],t),this.selected=e,this.bypass(!1)}toggle(e,t){e<this.strips.length&&this.set(e,{[t]:!this.strips[e][t]})}reset(e){this.set(e,T)}resetAll(){for(let e of this.strips)Object.assign(e,T);this.bypass(!1)}bypass(e){this.bypassed=e,this.dispatchEvent(new Event("change"))}select(e){this.selected=Math.min(Math.max(e,0),this.strips.length-1),this.dispatchEvent(new Event("change"))}gains(){let e=this.#s;return this.#t.map(({gainDb:t,pan:o,mute:n,solo:r})=>{let i=n||e&&!r?0:10**(t/20);return(this.#e===1?[1]:[Math.min(1-o,1),Math.min(1+o,1)]).map(c=>i*c)})}weights(){let e=this.gains().flat(),t=!this.#s&&e.some(Boolean)?1:0;return[...Array(this.#e).fill(t),...e.map(o=>o-t)]}get#t(){return this.bypassed?this.strips.map(()=>T):this.strips}get#s(){return this.#t.some(e=>e.solo)}};function x(s,e,t){s.addEventListener(e,t),t()}function _(s,e){s.textContent!==e&&(s.textContent=e)}function E(s,e){s.setAttribute("aria-pressed",e)}function A(s,e,t,o){let n=r=>(r-s.min)/(s.max-s.min);s.value=e,s.style.setProperty("--from",n(Math.min(e,t))),s.style.setProperty("--to",n(Math.max(e,t))),s.setAttribute("aria-valuetext",o)}function B(s){let e=!1;return()=>{e||(e=!0,requestAnimationFrame(t=>{e=!1,s(t)}))}}var w=class extends Error{},D=class s extends EventTarget{online=!0;absence="The server has stopped. Run isscodec play again, and open the address that it prints.";remote=!1;remarks=[];formats=["wav","flac","mp3","m4a","opus"];#e;static async connect(e){let t=await re(await fetch("/song"));return new s(await t.json(),e)}constructor(e,t){super(),this.song=e,this.#e=t,this.#o()}piece(e,t){return this.#s(`${e}/${t}`,async o=>new Float32Array(await o.arrayBuffer()))}damage(){return this.#s("damage",e=>e.json())}changes(){return this.#s("changes",e=>e.json())}async startExport(e){return(await this.#t("exports",{method:"POST",body:JSON.stringify(e)})).json()}async exportStatus(e){return(await this.#t(`exports/${e}`)).json()}async discardExport(e){await this.#t(`exports/${e}`,{method:"DELETE"})}exportAddress(e){return`${this.song.root}/exports/${e}/file`}async#t(e,t){return re(await fetch(`${this.song.root}/${e}`,t))}async#s(e,t){for(;;){this.#e.throwIfAborted();try{if(this.online)return await t(await this.#t(e))}catch(o){if(await this.#n()&&o instanceof w)throw o}await C(1e3)}}async#o(){for(;!this.#e.aborted;)await C(1e3),await this.#n()}async#n(){let e=await this.#t("alive").then(()=>!0,()=>!1);return e!==this.online&&(this.online=e,this.dispatchEvent(new Event("change"))),e}};async function re(s){if(!s.ok)throw new w(await s.text());return s}function C(s){return new Promise(e=>setTimeout(e,s))}function S(s,e=1){let t=Number(s.toFixed(e)),[o,n]=[Math.floor(t/3600),Math.floor(t/60)%60],r=(t%60).toFixed(e).replace(/^\d\b/,"0$&");return o?`${o}:${String(n).padStart(2,"0")}:${r}`:`${n}:${r}`}function M(s,e,t){return`${S(s/t)} to ${S(e/t)}`}function X(s){return s===-1/0?"−∞ dB":`${s>0?"+":""}${s.toFixed(1).replace("-","−")} dB`}function J(s){let e=Math.round(100*Math.abs(s));return e===0?{short:"C",long:"centre"}:s<0?{short:`L${e}`,long:`${e}% left`}:{short:`R${e}`,long:`${e}% right`}}var Q=3;function f(s,e,t,o){let{byId:n,fromTemplate:r,shown:i}=s;if(i.get(e)?.textContent.trim()===o)return;P(s,e);let a=r("notice");a.classList.add(t),a.role=t==="error"?"alert":"status",a.querySelector("p").textContent=o,a.querySelector("button").onclick=()=>a.remove(),i.set(e,a),n("notices").append(a)}function P({shown:s},e){s.get(e)?.remove(),s.delete(e)}function ie(s,e,t){e.addEventListener("change",()=>{e.online?P(s,"server"):f(s,"server","error",e.absence)}),t.addEventListener("failure",({detail:o})=>f(s,"failure","error",o)),t.addEventListener("limitation",({detail:o})=>f(s,"limitation","warning",o)),t.addEventListener("change",()=>t.playing&&P(s,"failure"))}function ae(s,e,{samplerate:t}){if(!e.length)return;let o=e.slice(0,Q).map(([r,i])=>`from ${M(r,i,t)}`);e.length>Q&&o.push(`at ${e.length-Q} more places`);let n=new Intl.ListFormat("en-GB").format(o);f(s,"damage","warning",`The side information is damaged ${n}. There the stems share the mix equally.`)}var Ge=150;function le(s,e,t,o){let{byId:n}=s,{frames:r,samplerate:i}=e.song,a=n("export-dialog"),c=a.querySelector("form");for(let l of c.elements.format)l.parentElement.hidden=!e.formats.includes(l.value);n("export").onclick=()=>{let{marks:l,looping:d}=t;n("export-loop").disabled=!l,n("export-loop-times").textContent=l?M(l.start,l.stop,i):"none is set",c.elements.extent.value=d?"loop":"song",n("export-practice").hidden=t.tempo===1&&t.semitones===0,a.showModal()},c.onsubmit=async l=>{l.preventDefault();let{format:d,extent:p}=c.elements,{start:m,stop:v}=p.value==="loop"?t.marks:{start:0,stop:r},u=new AbortController;a.onclose=()=>u.abort(),P(s,"export"),Z(s,0);try{await Ye(s,e,{format:d.value,start:m,stop:v,strips:o.strips},u.signal)}catch(h){let g=h instanceof w?h.message:"The server does not answer.";f(s,"export","error",`Nothing was exported. ${g}`)}Z(s,null),u.signal.aborted||a.close()}}async function Ye(s,e,t,o){let n=await e.startExport(t);for(;!o.aborted;){let{done:r,progress:i,name:a,notices:c}=await e.exportStatus(n);if(r&&!o.aborted){Object.assign(document.createElement("a"),{href:e.exportAddress(n),download:a}).click(),f(s,"export",c.length?"warning":"done",[`Exported ${a}.`,...c].join(" "));return}Z(s,i),await C(Ge)}await e.discardExport(n)}function Z({byId:s},e){Object.assign(s("export-progress"),{hidden:e===null,value:e??0}),s("export-start").disabled=e!==null}var ce=3;function de(s,e,{frames:t,samplerate:o}){let n=({start:i,stop:a})=>`from ${M(i,a,o)}`,r=i=>{let a=Object.assign(document.createElement("span"),{title:`Changed ${n(i)}`});return a.style.left=`${100*i.start/t}%`,a.style.width=`${100*(i.stop-i.start)/t}%`,a};for(let i of s.byId("desk").querySelectorAll(".changes"))i.replaceChildren(...e.map(r));for(let i of new Set(e.map(({description:a})=>a))){let a=e.filter(({description:d})=>d===i).map(n),c=a.splice(ce).length;c&&a.push(`at ${c} more ${c===1?"place":"places"}`);let l=new Intl.ListFormat("en-GB").format(a);f(s,i,"warning",`${l.replace("f","F")}: ${i}`)}}function pe(s,e){e.length&&f(s,"remarks","warning",e.slice(0,ce).join(" "))}function he(s,{title:e,artist:t,names:o,samplerate:n,channels:r,profile:i,kbps:a,method:c}){let{byId:l}=s;s.showTitle(e),l("artist").textContent=t;let d=o.length===1?"1 stem":`${o.length} stems`;l("layout").textContent=`${d} · ${n/1e3} kHz ${r===1?"mono":"stereo"}`,l("source").classList.toggle("blind",c!==null),l("source-kind").textContent=c?`Blind method: ${c}`:`${i} profile`,l("source-detail").textContent=c?"rough stems":`${a.toFixed(1)} kbps`,l("source").title=c?"This song has no side information, so its stems are guessed from the mix.":"The bitrate of the side information, for all stems together."}var ue="off";function fe(s,e,t){let o=()=>{let n=new URLSearchParams(location.hash.slice(1));n.get("iss")===me(s.root.host)&&Je(n,s,e,t)};addEventListener("hashchange",o,{signal:s.signal}),o(),s.byId("link").onclick=async()=>{let n=new URL(location.href);n.hash=Xe(me(s.root.host),e,t).toString().replaceAll("%3A",":");try{await navigator.clipboard.writeText(n.href),f(s,"link","done",`Copied ${n}`)}catch{f(s,"link","done",`Copy this link: ${n}`)}}}function me(s){let e=[...s.getRootNode().querySelectorAll(s.localName)];return s.id||String(e.indexOf(s)+1)}function Xe(s,e,t){let{names:o,samplerate:n}=e.song,r=new URLSearchParams({iss:s});for(let[a,c]of o.entries()){let{gainDb:l,pan:d,mute:p,solo:m}=t.strips[a];p&&r.append("mute",c),m&&r.append("solo",c),l&&r.append("gain",`${c}:${l===-1/0?ue:l}`),d&&r.append("pan",`${c}:${d}`)}let i=e.marks;if(e.looping&&i){let a=c=>Number((c/n).toFixed(3));r.set("loop",`${a(i.start)}-${a(i.stop)}`)}return e.tempo!==1&&r.set("tempo",String(Math.round(100*e.tempo))),e.semitones&&r.set("pitch",String(e.semitones)),r}function Je(s,e,t,o){let{names:n,samplerate:r,channels:i,frames:a}=t.song,c=[],l=(u,h)=>{let{min:g,max:b,step:k}=e.root.querySelector(u),Ue=Math.round(Number(h||Number.NaN)/Number(k))*Number(k);return Number(Math.min(Math.max(Ue,Number(g)),Number(b)).toFixed(2))},d=(u,h,g)=>{let b=n.includes(u)&&!Number.isNaN(g);return b&&o.set(n.indexOf(u),{[h]:g}),b},p=(u,h)=>{let g=!Number.isNaN(u+h);return g&&t.stretch(u,h),g},m=u=>{let[h=Number.NaN,g=Number.NaN]=u.split("-").map(k=>Number(k)*r),b=h<g&&h<a;return b&&t.loopBetween(h,g),b&&t.rewind(),b},v=(u,h)=>{let g=h.lastIndexOf(":"),[b,k]=[h.slice(0,g),h.slice(g+1)];switch(u){case"mute":case"solo":return d(h,u,!0);case"gain":return d(b,"gainDb",k===ue?-1/0:l(".fader",k));case"pan":return i>1&&d(b,"pan",l(".pan",k));case"tempo":return p(l("#tempo",h)/100,t.semitones);case"pitch":return p(t.tempo,l("#pitch",h));case"loop":return m(h);default:return!0}};P(e,"link"),o.resetAll(),t.clearLoop(),t.stretch(1,0);for(let[u,h]of s)v(u,h)||c.push(`${u}=${h}`);c.length&&f(e,"link","warning",`Part of the link does not fit this song: ${c.join(", ")}.`)}function ge({byId:s},e){s("remix").onclick=()=>e.bypass(!1),s("original").onclick=()=>e.bypass(!0),s("reset").onclick=()=>e.resetAll(),x(e,"change",()=>{E(s("remix"),!e.bypassed),E(s("original"),e.bypassed),s("reset").setAttribute("aria-disabled",e.atRest),s("desk").classList.toggle("bypassed",e.bypassed)})}var be=54,Qe=.04,Ze=1500,et=40;function xe({root:s},e,t){let{channels:o}=e.song,r=[...s.querySelectorAll(".meter")].flatMap(l=>Array.from({length:o},()=>new ee(l))),i;x(t,"change",()=>i=t.gains().flat());let a,c=B(l=>{for(let d of r)d.paint(l);clearTimeout(a),r.some(d=>d.isLit(l))&&(a=setTimeout(c,et))});e.addEventListener("levels",({detail:l})=>{let d=performance.now();r.forEach((p,m)=>p.push(l[m]*(i[m-o]??e.volume),d)),c()})}var ee=class{#e=document.createElement("span");#t=this.#e.appendChild(document.createElement("span"));#s=-1/0;#o=0;#n=-1/0;constructor(e){e.append(this.#e)}push(e,t){let o=20*Math.log10(e);o>0&&(this.#n=t),!(o<this.#i(t))&&(this.#s=o,this.#o=t)}isLit(e){return this.#i(e)>-be||this.#r(e)}paint(e){this.#t.style.scale=`1 ${Math.min(Math.max(-this.#i(e)/be,0),1)}`,this.#e.classList.toggle("overloaded",this.#r(e))}#i(e){return this.#s-Qe*(e-this.#o)}#r(e){return e-this.#n<Ze}};function we({byId:s},e){let t=(r,i,a)=>{let[c,l]=[s(r),s(`${r}-value`)];return c.oninput=()=>a(c.valueAsNumber),c.ondblclick=l.onclick=()=>a(i),(d,p,m)=>{A(c,d,i,m),_(l,p),l.classList.toggle("moved",d!==i)}},o=t("tempo",100,r=>e.stretch(r/100,e.semitones)),n=t("pitch",0,r=>e.stretch(e.tempo,r));x(e,"change",()=>{let{tempo:r,semitones:i}=e,a=Math.round(100*r),c=i>0?`+${i}`:String(i).replace("-","−");o(a,`${a}%`,`${a}%`),n(i,`${c} st`,`${c} ${Math.abs(i)===1?"semitone":"semitones"}`)})}var tt=["ArrowLeft","ArrowRight","ArrowUp","ArrowDown","Home"];function ve(s,e,t){let{root:o,byId:n}=s,r=(l,{shiftKey:d})=>e.skip(l*(d?1:5)),i=l=>{t.select(t.selected+l),o.querySelector(".selected").scrollIntoView({block:"nearest"})},a=new Map([[" ",()=>e.togglePlay()],["k",()=>e.togglePlay()],["home",()=>e.rewind()],["arrowleft",l=>r(-1,l)],["arrowright",l=>r(1,l)],["a",()=>e.markA()],["b",()=>e.markB()],["l",()=>e.toggleLoop()],["x",()=>e.clearLoop()],["arrowup",()=>i(-1)],["arrowdown",()=>i(1)],["m",()=>t.toggle(t.selected,"mute")],["s",()=>t.toggle(t.selected,"solo")],["r",()=>t.reset(t.selected)],["o",()=>t.bypass(!t.bypassed)],["e",()=>n("export").click()],["?",()=>n("help").click()]]),c=({code:l,key:d,shiftKey:p})=>{let m=/^(?:Digit|Numpad)([1-9])$/.exec(l)?.[1],v=m&&(()=>t.toggle(m-1,p?"solo":"mute"));return a.get(d.toLowerCase())??v};s.onKey(l=>{let d=c(l);!d||ot(o,l.composedPath()[0],l)||(l.preventDefault(),(!l.repeat||l.key.startsWith("Arrow"))&&d(l))}),n("frame").addEventListener("mousedown",l=>{!l.target.closest("button")||l.target.closest("dialog")||(l.preventDefault(),n("frame").focus({preventScroll:!0}))}),n("help").onclick=()=>n("help-dialog").showModal();for(let l of o.querySelectorAll("dialog .close"))l.onclick=()=>l.closest("dialog").close()}function ot(s,e,{key:t,ctrlKey:o,metaKey:n,altKey:r}){return o||n||r||s.querySelector("dialog[open]")?!0:e.matches("button")?t===" ":e.matches("input")&&tt.includes(t)}var st=7,nt=40,rt=137.5;function ye(s,e,t){let{byId:o}=s,n=e.names.map((r,i)=>new te(s,r,i,e.channels,t));o("desk").classList.toggle("dense",n.length>st),o("desk").append(...n.map(r=>r.element)),x(t,"change",()=>{let r=t.gains();n.forEach((i,a)=>i.show(t.strips[a],r[a],a===t.selected))})}var te=class{#e;#t;constructor(e,t,o,n,r){let i=this.element=e.fromTemplate("strip");this.#e=this.#o("fader"),this.#t=this.#o("pan"),i.ariaLabel=this.#o("name").title=t,this.#o("name").append(e.pageText(t)),i.style.setProperty("--hue",nt+o*rt),i.onpointerdown=()=>r.select(o),i.addEventListener("focusin",()=>r.select(o)),this.#o("number").textContent=o+1;for(let a of i.querySelectorAll("button, input"))a.ariaLabel+=` ${t}`;for(let a of["mute","solo"])this.#o(a).onclick=()=>r.toggle(o,a);this.#e.oninput=()=>r.set(o,{gainDb:this.#s}),this.#e.ondblclick=()=>r.set(o,{gainDb:0}),this.#t.oninput=()=>r.set(o,{pan:this.#t.valueAsNumber}),this.#t.ondblclick=()=>r.set(o,{pan:0}),n===1&&Object.assign(this.#t,{disabled:!0,title:"A mono song cannot be panned"})}show({gainDb:e,pan:t,mute:o,solo:n},r,i){let a=Number(this.#e.min);A(this.#e,Math.max(e,a),a,X(e)),A(this.#t,t,0,J(t).long),this.#o("fader-value").textContent=X(e),this.#o("pan-value").textContent=J(t).short,E(this.#o("mute"),o),E(this.#o("solo"),n),this.element.classList.toggle("unheard",!r.some(Boolean)),this.element.classList.toggle("selected",i)}get#s(){return this.#e.value===this.#e.min?-1/0:this.#e.valueAsNumber}#o(e){return this.element.querySelector(`.${e}`)}};var it=[.1,.2,.5,1,2,5,10,15,30,60,120,300,600,900,1800,3600,7200,14400,43200],at=64;function ke(s,e){new ResizeObserver(()=>{let t=e*at/s.clientWidth,o=it.find(i=>i>=t)??e,n=Math.ceil((e-t/2)/o),r=Array.from({length:n},(i,a)=>{let c=document.createElement("span");return c.textContent=S(a*o,o<1?1:0),c.style.left=`${100*a*o/e}%`,c});s.replaceChildren(...r)}).observe(s)}var lt=5,ct=8,dt=2.5,Ee=({pointerType:s},e)=>e*(s==="touch"?dt:1),H=class{#e;#t;#s=0;#o;#n;constructor({root:e,byId:t,fromTemplate:o},n){this.#e=[...e.querySelectorAll(".lane")],this.#t=t("position"),this.#o=n,this.#n=n.song;for(let a of this.#e)a.append(o("overlay")),this.#l(a);let r=this.#n.frames/this.#n.samplerate;ke(t("ruler"),r),t("position").ariaValueMax=Math.floor(r);let i=B(()=>this.#i());n.addEventListener("move",i),new ResizeObserver(([{contentRect:a}])=>{this.#s=a.width,i()}).observe(t("position")),x(n,"change",()=>this.#r(n.marks,n.looping))}markDamage(e){for(let t of this.#p("damage")){let o=e.map(([n,r])=>{let i=document.createElement("span");return i.title=`Damaged from ${M(n,r,this.#n.samplerate)}`,this.#h(i,{start:n,stop:r}),i});t.replaceChildren(...o)}}#i(){let{position:e}=this.#o,t=Math.round(e/this.#n.frames*this.#s*devicePixelRatio);for(let n of this.#p("playhead"))n.style.translate=`${t/devicePixelRatio}px`;let o=Math.floor(e/this.#n.samplerate);Object.assign(this.#t,{ariaValueNow:o,ariaValueText:S(o,0)})}#r(e,t){for(let o of this.#p("region"))o.hidden=!e,o.classList.toggle("on",t),e&&this.#h(o,e)}#l(e){let t=null;e.onpointerdown=o=>{o.button===0&&(e.setPointerCapture(o.pointerId),t={x:o.clientX,anchor:this.#a(e,o)??this.#c(e,o),dragged:!1})},e.onpointermove=o=>{if(e.classList.toggle("gripping",this.#a(e,o)!==void 0),!t)return;t.dragged||=Math.abs(o.clientX-t.x)>=Ee(o,lt);let[n,r]=[t.anchor,this.#c(e,o)].sort((i,a)=>i-a);t.dragged&&this.#r({start:n,stop:r},!0)},e.onpointerup=o=>{t?.dragged?this.#o.loopBetween(t.anchor,this.#c(e,o)):t&&this.#o.seek(this.#c(e,o))},e.onlostpointercapture=()=>{t=null,this.#r(this.#o.marks,this.#o.looping)}}#a(e,t){let{marks:o}=this.#o,n=Ee(t,ct)/e.clientWidth*this.#n.frames,r=i=>Math.abs(i-this.#c(e,t))<=n;if(o&&r(o.stop))return o.start;if(o&&r(o.start))return o.stop}#c(e,{clientX:t}){let{left:o,width:n}=e.getBoundingClientRect();return Math.min(Math.max((t-o)/n,0),1)*this.#n.frames}#h(e,{start:t,stop:o}){Object.assign(e.style,{left:this.#m(t),width:this.#m(o-t)})}#m(e){return`${100*e/this.#n.frames}%`}#p(e){return this.#e.map(t=>t.querySelector(`.${e}`))}};function Se({byId:s},e){let{frames:t,samplerate:o}=e.song,n=i=>S(i/o);s("play").onclick=()=>e.togglePlay(),s("rewind").onclick=()=>e.rewind(),s("loop").onclick=()=>e.toggleLoop(),s("mark-a").onclick=()=>e.markA(),s("mark-b").onclick=()=>e.markB(),s("clear-loop").onclick=()=>e.clearLoop(),x(e,"change",()=>{let{playing:i,starved:a,looping:c,marks:l}=e;s("play").ariaLabel=i?"Pause":"Play",s("play").classList.toggle("playing",i),s("play").classList.toggle("starved",a),E(s("loop"),c),s("time-a").textContent=l?n(l.start):"–:––",s("time-b").textContent=l?n(l.stop):"–:––",s("clear-loop").setAttribute("aria-disabled",!l)}),s("duration").textContent=n(t),x(e,"move",()=>_(s("time"),n(e.position)));let r=s("volume");x(r,"input",()=>{A(r,r.valueAsNumber,0,`${Math.round(100*r.valueAsNumber)}%`),e.setVolume(r.valueAsNumber**2)})}function Me({root:s},e){let t=[...s.querySelectorAll(".lane canvas")],o=()=>t.forEach((i,a)=>pt(i,e.tracks[a])),n=new ResizeObserver(o);for(let i of t)n.observe(i);let r=null;e.addEventListener("change",()=>{r??=setTimeout(()=>{r=null,o()},300)})}function pt(s,{peaks:e,rms:t}){let o=p=>Math.ceil(p*devicePixelRatio),[n,r]=[s.clientWidth,s.clientHeight].map(o),[i,a]=[3,2].map(o);(s.width!==n||s.height!==r)&&Object.assign(s,{width:n,height:r});let c=r/e.reduce((p,m)=>m>p?m:p,.03),l=s.getContext("2d");l.clearRect(0,0,n,r),l.fillStyle=getComputedStyle(s).color;let d=(p,m,v)=>{l.globalAlpha=v;for(let u=0;u<n;u+=i){let h=Math.floor(u/n*p.length),g=Math.max(Math.floor((u+i)/n*p.length),h+1),b=Math.max(m(p.subarray(h,g))*c,1);b&&l.fillRect(u,(r-b)/2,a,b)}};d(e,p=>Math.max(...p),.55),d(t,p=>Math.hypot(...p)/Math.sqrt(p.length),1)}async function oe(s,e,t,o){let{byId:n}=s,r=new L(e);he(s,e),ye(s,e,r),ge(s,r),Me(s,t),s.show("outline");let i=await o,a=await $.open(i,s.signal);x(r,"change",()=>a.blend(r.weights()));let c=new H(s,a);Se(s,a),we(s,a),xe(s,a,r),le(s,i,a,r),ve(s,a,r),ie(s,i,a),fe(s,a,r),s.show("mixer"),n("play").disabled=!1;let l=async()=>{let m=await i.damage();c.markDamage(m),ae(s,m,e)},d=async()=>{pe(s,i.remarks),await l(),de(s,await i.changes(),i.song)};i.addEventListener("findings",d),await a.fed();let p=d().catch(m=>f(s,"findings","warning",m.message));i.remote&&(n("desk").ariaBusy="false",await new Promise(m=>x(a,"change",()=>a.playing&&m()))),await t.fill(i,a),await p,await l(),n("desk").ariaBusy="false"}var ht=2,O=class extends EventTarget{#e;#t;constructor(e){super(),this.#e=e;let t=Math.ceil(e.frames/e.columnFrames),o=()=>new Float32Array(t).fill(NaN);this.tracks=Array.from({length:1+e.names.length},()=>({peaks:o(),rms:o()})),this.#t=[...Array(Math.ceil(t/e.sectionColumns)).keys()]}take(e){this.#t=[],this.#s(0,e)}async fill(e,t){let o=this.#e.sectionColumns*this.#e.columnFrames;for(;this.#t.length;){await t.fed();let n=this.#t.findIndex(i=>(i+1)*o>t.position),[r]=this.#t.splice(Math.max(n,0),1);try{this.#s(r,await e.piece("waveforms",r))}catch(i){if(!(i instanceof w))throw i}}}#s(e,t){let o=e*this.#e.sectionColumns,n=t.length/this.tracks.length/ht,r=0;for(let{peaks:i,rms:a}of this.tracks)for(let c=o;c<o+n;c++)i[c]=t[r++],a[c]=t[r++];this.dispatchEvent(new Event("change"))}};async function Ae(s,e){try{let{version:t,cover:o,waveforms:n,fullScale:r,...i}=await(await fetch(s,{signal:e})).json(),a=Math.ceil(i.frames/i.columnFrames),c=Float32Array.from(atob(n),l=>r*(l.charCodeAt(0)/255)**2);return t!==1||c.length!==2*a*(1+i.names.length)?void 0:{song:{...i,method:null,sectionColumns:a},cover:o?new URL(o,s):void 0,waveforms:c}}catch{return}}function Pe({song:s},e){let t=({names:o,samplerate:n,channels:r})=>JSON.stringify([o,n,r]);return t(s)===t(e)&&Math.abs(s.frames-e.frames)<.5*e.samplerate}var I=class{chunkFrames;columnFrames;sectionColumns;#e;constructor(e){let{names:t,channels:o,samplerate:n,frames:r}=e;this.#e=e,this.chunkFrames=Math.round(Math.min(.5*n,1048576/(t.length*o))),this.columnFrames=Math.ceil(r/2048),this.sectionColumns=Math.ceil(4*n/this.columnFrames)}async read(e,t){let o=e==="waveforms"?this.sectionColumns*this.columnFrames:this.chunkFrames,[n,r]=[t*o,Math.min((t+1)*o,this.#e.frames)];return e==="waveforms"?this.#s(n,r):ut(e==="mix"?[await this.#e.mix(n,r)]:await this.#t(n,r))}async tracks(e,t){return[await this.#e.mix(e,t),...await this.#t(e,t)]}async#t(e,t){let o=await this.#e.stems(e,t);return this.#e.names.map(n=>o[n])}async#s(e,t){let{columnFrames:o,chunkFrames:n}=this,r=Math.ceil((t-e)/o),i=new Float32Array((1+this.#e.names.length)*r*2);for(let a=e;a<t;a+=n){let c=Math.min(a+n,t),l=await this.tracks(a,c);for(let d=Math.floor((a-e)/o);e+d*o<c;d++){let p=e+d*o,m=Math.min(o,t-p);l.forEach((v,u)=>{let h=2*(u*r+d);for(let g of v){let[b,k]=mt(g.subarray(Math.max(p-a,0),p+m-a));i[h]=Math.max(i[h],b),i[h+1]+=k/(m*v.length)}})}}return i.map(Math.sqrt)}};function mt(s){let[e,t]=[0,0];for(let o=0;o<s.length;o++){let n=s[o]*s[o];n>e&&(e=n),t+=n}return[e,t]}function ut(s){let[e,t]=[s[0].length,s[0][0].length],o=new Float32Array(s.length*t*e);return s.forEach((n,r)=>{n.forEach((i,a)=>{let c=r*t*e+a;for(let l=0;l<t;l++)o[c+l*e]=i[l]})}),o}var se=Float32Array.BYTES_PER_ELEMENT,Te=58,ft=2**32-1,gt=3,U=class{address="";#e;#t=0;#s=!1;#o;constructor(e,t,o,n){this.#e=n,this.#n(e,t,o).catch(r=>{this.#o=r instanceof w?r:new w("The browser has no room for the file.")})}status(){if(this.#o)throw this.#o;return{done:!!this.address,progress:this.#t,name:this.#e,notices:[]}}discard(){this.#s=!0,URL.revokeObjectURL(this.address)}async#n(e,{start:t,stop:o,strips:n},r){if(Te+(o-t)*e.channels*se>ft)throw new w("A WAV file holds at most 4 GiB; export a loop that is shorter.");let i=Object.assign(new L(e),{strips:n}).weights(),a=[new Blob([xt(e,o-t)])];for(let l=t;l<o;l+=e.chunkFrames){let d=await r(l,Math.min(l+e.chunkFrames,o));if(this.#s)return;a.push(new Blob([bt(d,i)])),this.#t=(l-t)/(o-t)}let c=new Blob(a,{type:"audio/wav"});await c.slice(-1).arrayBuffer(),this.address=URL.createObjectURL(c)}};function bt(s,e){let[t,o]=[s[0].length,s[0][0].length],n=new Float32Array(o*t);return s.flat().forEach((r,i)=>{let[a,c]=[e[i],i%t];for(let l=0;a&&l<o;l++)n[l*t+c]+=a*r[l]}),n}function xt({channels:s,samplerate:e},t){let o=l=>[...new TextEncoder().encode(l)],n=l=>[l&255,l>>>8&255],r=l=>[...n(l),...n(l>>>16)],i=(l,...d)=>[...o(l),...r(d.flat().length),...d.flat()],a=s*se,c=[...r(e),...r(e*a)];return Uint8Array.from([...o("RIFF"),...r(Te-8+t*a),...o("WAVE"),...i("fmt ",n(gt),n(s),c,n(a),n(8*se),n(0)),...i("fact",r(t)),...o("data"),...r(t*a)])}var wt=1e3,vt="The audio differs from the mix that was encoded, as if edited; the stems are only rough there.";function j(s){let e=s instanceof File?s.name:s.pathname.replace(/.*\//,"");try{s instanceof URL&&(e=decodeURIComponent(e))}catch{}return e.replace(/(.)\.[^.]*$/,"$1")}var z=class s extends EventTarget{song;online=!0;absence="The connection is lost. The song will go on when it is back.";remote;formats=["wav"];#e;#t;#s;#o;#n=0;#i=0;#r;static async open(e,t,o){let n=await G(e,t,{conceal:!0,quick:!0,signal:o});return o.aborted&&n.close(),o.addEventListener("abort",()=>n.close()),new s(n,e)}constructor(e,t){super();let{names:o,samplerate:n,channels:r,frames:i,profile:a,kbps:c}=e;this.#e=e,this.#t=new I(e),this.#s=`${j(t)} remix.wav`,this.remote=t instanceof URL;let l={title:j(t),artist:"",profile:a,kbps:c,method:null};this.song={...l,names:o,samplerate:n,channels:r,frames:i,...this.#t},e.addEventListener("notice",()=>this.dispatchEvent(new Event("findings")))}get remarks(){let e=this.#e.notices.filter(({kind:t})=>t!=="damaged"&&t!=="changed");return this.#r?[this.#r]:e.map(({message:t})=>t)}tags(){return this.#e.tags().catch(()=>({}))}piece(e,t){return this.#l(()=>this.#t.read(e,t))}async damage(){return this.#e.damaged}async changes(){return this.#e.changed.map(([e,t])=>({start:e,stop:t,description:vt}))}async startExport(e){let t=(o,n)=>this.#l(()=>this.#t.tracks(o,n));return this.#o?.discard(),this.#o=new U(this.song,e,t,this.#s),++this.#n}async exportStatus(){if(!this.#o)throw new w("That export is gone; export again.");return this.#o.status()}async discardExport(e){e===this.#n&&this.#o?.discard()}exportAddress(){return this.#o?.address??""}async#l(e){let t=!1;try{for(;;){try{return await e()}catch(o){if(!(o instanceof y)||o.code==="closed")throw o;if(o.code==="wrong-mix"&&this.#a(o.message),o.code!=="network")throw new w(o.message)}t||this.#c(1),t=!0,await C(wt)}}finally{t&&this.#c(-1)}}#a(e){this.#r=`${e} The original mix still plays.`,this.dispatchEvent(new Event("findings"))}#c(e){this.#i+=e,this.online=this.#i===0,this.dispatchEvent(new Event("change"))}};function Le({byId:s},e){let[t,o]=[s("frame"),s("files")],n=r=>r?.length&&e([...r]);s("choose").onclick=s("open").onclick=()=>o.click(),o.onchange=()=>n(o.files),t.ondragover=r=>{r.dataTransfer?.types.includes("Files")&&(r.preventDefault(),t.classList.add("dropping"))},t.ondragleave=()=>t.classList.remove("dropping"),t.ondrop=r=>{r.preventDefault(),t.classList.remove("dropping"),n(r.dataTransfer?.files)}}var Ce=`<!-- What the shadow root of a player holds. -->
<div id="frame" tabindex="-1">
  <header>
    <img id="cover" alt="" hidden />
    <svg id="logo" viewBox="0 0 32 32" role="img" aria-label="isscodec">
      <path d="M7.6 13v6" stroke="#ff9770" />
      <path d="M13.2 7.5v17" stroke="#2ed5b8" />
      <path d="M18.8 10.5v11" stroke="#d99ff2" />
      <path d="M24.4 14v4" stroke="#dbb847" />
    </svg>
    <div class="song">
      <h1 id="title"></h1>
      <p><bdi id="artist"></bdi><span id="layout"></span></p>
    </div>
    <p id="source"><strong id="source-kind"></strong> <span id="source-detail"></span></p>
    <button id="help" class="icon" aria-label="Keyboard shortcuts" title="Keyboard shortcuts (?)">
      <svg viewBox="0 0 24 24">
        <rect x="2.5" y="6" width="19" height="12" rx="2.5" />
        <path d="M7 10h0m3.3 0h0m3.4 0h0M17 10h0M8 14.2h8" />
      </svg>
    </button>
    <button id="open" aria-label="Open another song" title="Open another song" hidden>
      <svg viewBox="0 0 24 24"><path d="M3.5 18.5v-13h6l2 2.5h9v10.5z" /></svg>
      <span>Open</span>
    </button>
    <button id="link" aria-label="Copy a link" title="Copy a link with the faders, the loop, the tempo and the pitch">
      <svg viewBox="0 0 24 24"><path d="M10 7.5H8a4.5 4.5 0 0 0 0 9h2m4-9h2a4.5 4.5 0 0 1 0 9h-2M8.5 12h7" /></svg>
      <span>Link</span>
    </button>
    <button id="export" class="primary" aria-label="Export" title="Export the remix (E)">
      <svg viewBox="0 0 24 24"><path d="M12 4v11m-4.5-4.5L12 15l4.5-4.5M5 19.5h14" /></svg>
      <span>Export</span>
    </button>
  </header>

  <div id="notices"></div>

  <p id="waiting" class="stage">Opening the song…</p>

  <div id="welcome" class="stage">
    <h2>Drop a song here</h2>
    <p>A FLAC, WAV, MP3, M4A or Opus file with stems inside, or one together with its .iss file.</p>
    <button id="choose" class="primary">Choose files</button>
    <p>It is played by your browser, and never leaves this computer.</p>
    <input id="files" type="file" multiple hidden />
  </div>

  <div id="plain" class="stage">
    <figure hidden>
      <figcaption>The plain mix, without its stems</figcaption>
      <audio controls preload="metadata"></audio>
    </figure>
    <button id="retry">Try again</button>
  </div>

  <footer role="group" aria-label="Transport">
    <div class="cluster">
      <button id="rewind" class="icon" aria-label="Rewind" title="Back to the start, or to A (Home)">
        <svg viewBox="0 0 24 24">
          <path d="M6 6v12" />
          <path class="solid" d="M18 6.5v11L9.5 12z" />
        </svg>
      </button>
      <button id="play" aria-label="Play" title="Play or pause (Space)" disabled>
        <svg viewBox="0 0 24 24">
          <path class="solid to-play" d="M8.5 6v12l10-6z" />
          <path class="solid to-pause" d="M7.5 6.5h2v11h-2zm7 0h2v11h-2z" />
        </svg>
      </button>
      <p class="clock"><span id="time">0:00.0</span> <span id="duration"></span></p>
    </div>
    <div class="cluster looping" role="group" aria-label="A–B loop">
      <button id="loop" aria-pressed="false" title="Loop (L). Drag across a waveform to choose a passage.">
        <svg viewBox="0 0 24 24">
          <path d="M4 12v-1a4 4 0 0 1 4-4h11m-3-3 3 3-3 3M20 12v1a4 4 0 0 1-4 4H5m3 3-3-3 3-3" />
        </svg>
        Loop
      </button>
      <button id="mark-a" aria-label="Set A" aria-describedby="time-a" title="Start the loop here (A)">
        <b>A</b><span id="time-a"></span>
      </button>
      <button id="mark-b" aria-label="Set B" aria-describedby="time-b" title="End the loop here (B)">
        <b>B</b><span id="time-b"></span>
      </button>
      <button id="clear-loop" class="icon" aria-label="Clear the loop" title="Clear the loop (X)">
        <svg viewBox="0 0 24 24"><path d="m7 7 10 10M17 7 7 17" /></svg>
      </button>
    </div>
    <div class="practice" role="group" aria-label="Practice">
      <label for="tempo">Tempo</label>
      <input id="tempo" type="range" min="50" max="150" step="1" value="100" title="The pitch is kept" />
      <button id="tempo-value" class="quiet" aria-label="Reset the tempo" title="Back to 100%">100%</button>
      <label for="pitch">Pitch</label>
      <input id="pitch" type="range" min="-12" max="12" step="1" value="0" title="In semitones; the tempo is kept" />
      <button id="pitch-value" class="quiet" aria-label="Reset the pitch" title="Back to the song's key">0 st</button>
    </div>
    <label class="cluster listening" title="Listening volume; an export ignores it">
      <svg viewBox="0 0 24 24">
        <path d="M4 9.5h3l4.5-4v13l-4.5-4H4zM15 9a4.2 4.2 0 0 1 0 6m2.8-8.8a8.2 8.2 0 0 1 0 11.6" />
      </svg>
      <input id="volume" type="range" min="0" max="1" step="0.01" value="1" aria-label="Volume" autocomplete="off" />
    </label>
  </footer>

  <div id="desk" aria-busy="true">
    <section class="row master" aria-label="The mix">
      <div class="controls">
        <div class="switch" role="group" aria-label="Listen to">
          <button id="remix" title="Hear your changes (O)">Remix</button>
          <button id="original" title="Hear the original mix (O)">Original</button>
        </div>
        <button id="reset" class="quiet" title="Put every strip back at rest">Reset</button>
      </div>
      <div class="meter" role="img" aria-label="Output level"></div>
      <div id="position" class="lane" role="slider" tabindex="0" aria-label="Position" aria-valuemin="0">
        <div id="ruler"></div>
        <canvas></canvas>
      </div>
    </section>
  </div>

  <dialog id="export-dialog" aria-labelledby="export-heading">
    <form>
      <h2 id="export-heading">Export the remix</h2>
      <fieldset class="formats">
        <legend>Format</legend>
        <label><input type="radio" name="format" value="wav" checked />WAV <small>32-bit float</small></label>
        <label><input type="radio" name="format" value="flac" />FLAC <small>24-bit</small></label>
        <label><input type="radio" name="format" value="mp3" />MP3 <small>lossy</small></label>
        <label><input type="radio" name="format" value="m4a" />AAC <small>lossy</small></label>
        <label><input type="radio" name="format" value="opus" />Opus <small>lossy</small></label>
      </fieldset>
      <fieldset>
        <legend>Extent</legend>
        <label><input type="radio" name="extent" value="song" />Whole song <small>start to end</small></label>
        <label>
          <input id="export-loop" type="radio" name="extent" value="loop" />A–B loop
          <small id="export-loop-times"></small>
        </label>
      </fieldset>
      <p id="export-practice" hidden>The file will have the song's own tempo and pitch.</p>
      <div class="actions">
        <progress id="export-progress" aria-label="Written so far" hidden></progress>
        <button type="button" class="close">Cancel</button>
        <button id="export-start" class="primary">Download</button>
      </div>
    </form>
  </dialog>

  <dialog id="help-dialog" aria-labelledby="help-heading">
    <h2 id="help-heading">Keyboard shortcuts</h2>
    <dl>
      <dt><kbd>Space</kbd> <kbd>K</kbd></dt>
      <dd>Play or pause</dd>
      <dt><kbd>←</kbd> <kbd>→</kbd></dt>
      <dd>Skip 5 seconds, or 1 with Shift</dd>
      <dt><kbd>Home</kbd></dt>
      <dd>Back to the start, or to A</dd>
      <dt><kbd>A</kbd> <kbd>B</kbd></dt>
      <dd>Start or end the loop here</dd>
      <dt><kbd>L</kbd> <kbd>X</kbd></dt>
      <dd>Switch the loop, or clear it</dd>
      <dt><kbd>1</kbd> to <kbd>9</kbd></dt>
      <dd>Mute that stem, or solo it with Shift</dd>
      <dt><kbd>↑</kbd> <kbd>↓</kbd></dt>
      <dd>Select a stem</dd>
      <dt><kbd>M</kbd> <kbd>S</kbd> <kbd>R</kbd></dt>
      <dd>Mute, solo or reset the selected stem</dd>
      <dt><kbd>O</kbd></dt>
      <dd>Original mix or remix</dd>
      <dt><kbd>E</kbd></dt>
      <dd>Export</dd>
    </dl>
    <p>Click a waveform to seek, or drag across it to loop. Double-click a fader or a pan to put it back.</p>
    <div class="actions"><button class="close">Close</button></div>
  </dialog>
</div>

<template id="strip">
  <section class="row strip" role="group">
    <div class="controls">
      <span class="number" aria-hidden="true"></span>
      <h2 class="name"></h2>
      <button class="mute" aria-label="Mute" title="Mute">M</button>
      <button class="solo" aria-label="Solo" title="Solo">S</button>
      <span class="caption fader-caption" aria-hidden="true">Level</span>
      <input class="fader" type="range" min="-48" max="12" step="0.5" aria-label="Level of" title="Level" />
      <span class="value fader-value" aria-hidden="true"></span>
      <span class="caption pan-caption" aria-hidden="true">Pan</span>
      <input class="pan" type="range" min="-1" max="1" step="0.05" aria-label="Pan of" title="Pan" />
      <span class="value pan-value" aria-hidden="true"></span>
    </div>
    <div class="meter" aria-hidden="true"></div>
    <div class="lane" aria-hidden="true"><canvas></canvas></div>
  </section>
</template>

<template id="overlay">
  <div class="overlay">
    <div class="playhead"></div>
    <div class="region" hidden></div>
    <div class="changes"></div>
    <div class="damage"></div>
  </div>
</template>

<template id="notice">
  <div class="notice">
    <p></p>
    <button class="icon" aria-label="Dismiss">
      <svg viewBox="0 0 24 24"><path d="m7 7 10 10M17 7 7 17" /></svg>
    </button>
  </div>
</template>
`;var Oe=`/* Buttons, icons and sliders. */

:focus-visible {
  outline: 2px solid var(--loop);
  outline-offset: 1px;
}

svg {
  flex: none;
  width: 20px;
  height: 20px;
  fill: none;
  stroke: currentColor;
  stroke-width: 1.8;
  stroke-linecap: round;
  stroke-linejoin: round;

  .solid {
    fill: currentColor;
  }
}

button {
  --face: var(--raised);
  display: inline-flex;
  flex: none;
  gap: 7px;
  align-items: center;
  justify-content: center;
  height: 34px;
  padding: 0 13px;
  border: 1px solid transparent;
  border-radius: 8px;
  background: var(--face);
  color: var(--text);
  font: inherit;
  font-size: 13px;
  font-weight: 600;
  cursor: pointer;
  user-select: none;

  &:hover {
    background: color-mix(in srgb, var(--face), white 9%);
  }

  &.primary,
  &[aria-pressed="true"] {
    --face: var(--lit, var(--text));
    color: var(--ground);
  }

  &.icon,
  &.quiet {
    --face: transparent;
    color: var(--faint);
  }

  &.icon {
    width: 34px;
    padding: 0;
  }

  &:disabled,
  &[aria-disabled="true"] {
    opacity: 0.4;
    pointer-events: none;
  }
}

#loop {
  --lit: var(--loop);
}

#play {
  --face: var(--text);
  position: relative;
  width: 46px;
  height: 46px;
  padding: 0;
  border-radius: 50%;
  color: var(--ground);

  svg {
    width: 26px;
    height: 26px;
  }

  &.playing .to-play,
  &:not(.playing) .to-pause {
    display: none;
  }

  /* A ring turns while the audio is late, but not for the moment that any seek takes. */
  &.starved::after {
    content: "";
    position: absolute;
    inset: -6px;
    border: 2px solid transparent;
    border-radius: 50%;
    animation: waiting 0.9s 0.2s linear infinite;
  }
}

@keyframes waiting {
  from,
  to {
    border-top-color: var(--loop);
  }

  to {
    rotate: 1turn;
  }
}

.switch {
  display: flex;
  padding: 3px;
  border-radius: var(--radius);
  background: var(--ground);

  button {
    height: 28px;
  }

  [aria-pressed="false"] {
    --face: transparent;
    color: var(--faint);
  }
}

#original {
  --lit: var(--warning);
}

/* The track is coloured between the shares --from and --to of the thumb's travel, and has a notch at --rest. */
input[type="range"] {
  --thumb: 14px;
  --travel: calc(100% - var(--thumb));
  --start: calc(var(--thumb) / 2 + var(--travel) * var(--from));
  --end: calc(var(--thumb) / 2 + var(--travel) * var(--to));
  --groove: #373d4f;
  appearance: none;
  min-width: 0;
  height: 24px;
  border-radius: 6px;
  background:
    linear-gradient(90deg, var(--groove) var(--start), var(--colour, var(--faint)) 0 var(--end), var(--groove) 0)
      center / 100% 4px no-repeat,
    linear-gradient(#596177 0 0) calc(var(--thumb) / 2 + var(--travel) * var(--rest, -1)) 50% / 1px 12px no-repeat;
  cursor: pointer;

  &:disabled {
    opacity: 0.3;
    cursor: default;
  }

  &::-webkit-slider-thumb {
    appearance: none;
    width: var(--thumb);
    height: var(--thumb);
    border-radius: 50%;
    background: var(--text);
    box-shadow: 0 0 0 2px var(--panel);
  }

  &::-moz-range-thumb {
    width: var(--thumb);
    height: var(--thumb);
    border: 0;
    border-radius: 50%;
    background: var(--text);
    box-shadow: 0 0 0 2px var(--panel);
  }
}

input[type="range"].fader,
#volume {
  --start: 0px;
}

@media (forced-colors: active) {
  input[type="range"] {
    appearance: auto;
  }

  button[aria-pressed="true"] {
    border: 3px solid Highlight;
  }
}
`;var Re=`/* The rows of the mix and the stems. Each has its controls, a meter and a lane. */

#desk {
  --controls: 280px;
  --gap: 8px;
  grid-area: desk;
  display: flex;
  flex-direction: column;
  gap: var(--gap);
  padding: 0 var(--margin) 14px;
  overflow-y: auto;
  scroll-padding-top: 80px; /* clear of the mix's row */
}

.row {
  display: grid;
  grid-template: "controls meter lane" 1fr / var(--controls) auto minmax(0, 1fr);
  border-radius: var(--radius);
  background: var(--panel);
}

.controls {
  align-items: center;
  padding: 6px 14px;
}

.master {
  --colour: #b4bdd3;
  position: sticky;
  z-index: 1;
  top: 0;
  flex: 0 0 68px;
  box-shadow: 0 0 0 var(--gap) var(--ground);

  .controls {
    display: flex;
    justify-content: space-between;
    padding-inline: 10px 6px;
  }
}

.strip {
  --colour: oklch(0.78 0.14 var(--hue));
  flex: 1 0 auto;
  max-height: 280px;

  &.selected {
    background: color-mix(in srgb, var(--panel), var(--colour) 6%);
  }

  .controls {
    display: grid;
    grid-template:
      "number name name mute solo" minmax(30px, 40px)
      "fader-caption fader-caption fader fader-value fader-value"
      "pan-caption pan-caption pan pan-value pan-value"
      / 22px 6px minmax(0, 1fr) 28px 28px;
    gap: 0 5px;
    align-content: center;
    min-height: 90px;
    contain: size; /* so that the first line grows only into room that is spare */
  }
}

.number {
  grid-area: number;
  height: 22px;
  border-radius: 6px;
  background: color-mix(in srgb, var(--colour) 16%, transparent);
  color: var(--colour);
  font-size: 11.5px;
  font-weight: 700;
  line-height: 22px;
  text-align: center;

  .selected & {
    background: var(--colour);
    color: var(--ground);
  }
}

.name {
  grid-area: name;
  padding-left: 4px;
  overflow: hidden;
  font-size: 15px;
  font-weight: 600;
  text-overflow: ellipsis;
  white-space: nowrap;

  .unheard & {
    color: var(--faint);
  }
}

.mute,
.solo {
  height: 26px;
  padding: 0;
  border-radius: 6px;
  color: var(--faint);
  font-size: 12px;
}

.mute {
  --lit: var(--error);
  grid-area: mute;
}

.solo {
  --lit: var(--warning);
  grid-area: solo;
}

.caption,
.value {
  color: var(--faint);
  font-size: 11.5px;
  white-space: nowrap;
}

.value {
  text-align: right;
}

.fader {
  --rest: 0.8;
  grid-area: fader;
}

.pan {
  --rest: 0.5;
  grid-area: pan;
}

input.pan {
  --thumb: 10px;
}

.fader-caption {
  grid-area: fader-caption;
}

.fader-value {
  grid-area: fader-value;
}

.pan-caption {
  grid-area: pan-caption;
}

.pan-value {
  grid-area: pan-value;
}

.bypassed .strip .controls {
  opacity: 0.5;
}

/* A bar for each channel, and in it a shade that meters.js draws back from the foot. */
.meter {
  grid-area: meter;
  display: flex;
  gap: 2px;
  width: 20px;
  padding: var(--gap) 10px var(--gap) 0;

  > span {
    position: relative;
    flex: 1;
    overflow: hidden;
    background: linear-gradient(0deg, var(--good) 70%, var(--warning) 88%);
  }

  > .overloaded {
    background: var(--error);
  }

  span span {
    position: absolute;
    inset: -1px 0;
    background: var(--raised);
    transform-origin: top;
    will-change: scale;
  }
}

/* Many stems take one line each. */
@container (width >= 760px) {
  #desk.dense {
    --controls: clamp(420px, 38cqw, 520px);
    --gap: 3px;

    .strip {
      --radius: 7px;
    }

    .strip .controls {
      grid-template:
        "number name mute solo fader fader-value pan pan-value"
        / 22px minmax(0, 3fr) 26px 26px minmax(0, 3fr) 58px 52px 30px;
      min-height: 28px;
      padding: 0 4px 0 6px;
    }

    .value {
      text-align: left;
    }

    .name {
      font-size: 13.5px;
    }

    .caption {
      display: none;
    }

    .mute,
    .solo {
      height: 24px;
    }
  }
}

/* In a narrow window the lane goes under the controls. */
@container (width < 760px) {
  .row {
    grid-template: "controls meter" auto "lane lane" minmax(44px, 1fr) / minmax(0, 1fr) auto;
  }

  #desk {
    scroll-padding-top: 112px;
  }

  .master {
    flex-basis: 100px;
  }

  .strip .controls {
    grid-template:
      "number name name name name name mute solo" 30px
      "fader-caption fader-caption fader fader-value pan-caption pan pan pan-value"
      / 22px 4px minmax(0, 3fr) 58px 26px minmax(0, 1fr) 30px 30px;
    min-height: 64px;
    padding: 6px 10px 4px;
  }

  .fader-value {
    text-align: left;
  }
}
`;var Ne=`/* The dialogs for export and for the shortcuts. */

dialog {
  width: min(500px, 100vw - 24px);
  max-width: none;
  margin: auto;
  padding: 22px;
  border: 1px solid var(--line);
  border-radius: 16px;
  background: var(--panel);
  box-shadow: 0 24px 70px #000a;
  color: inherit;

  &::backdrop {
    background: #05060999;
  }

  h2 {
    margin-bottom: 16px;
    font-size: 17px;
    font-weight: 600;
  }

  p {
    margin-block: 16px;
    color: var(--faint);
  }
}

fieldset {
  display: flex;
  flex-wrap: wrap;
  gap: 6px;
  margin-bottom: 18px;
  padding: 0;
  border: 0;

  legend {
    margin-bottom: 6px;
    padding: 0;
    color: var(--faint);
    font-size: 12.5px;
  }

  /* The radio button is unseen, and covers its label. */
  input {
    position: absolute;
    inset: 0;
    width: 100%;
    height: 100%;
    border-radius: inherit;
    appearance: none;
    cursor: pointer;
  }

  label {
    position: relative;
    flex: 1 0 80px;
    padding: 9px 10px;
    border: 1px solid var(--line);
    border-radius: 8px;
    font-weight: 600;
    white-space: nowrap;

    &:has(:checked) {
      border-color: var(--loop);
      background: color-mix(in srgb, var(--loop) 12%, transparent);
    }

    &:has(:disabled) {
      opacity: 0.45;
      pointer-events: none;
    }
  }

  small {
    display: block;
    color: var(--faint);
    font-size: 11.5px;
    font-weight: 400;
  }
}

.actions {
  display: flex;
  gap: 8px;
  align-items: center;
  justify-content: end;

  progress {
    flex: 1;
    min-width: 0;
    margin-right: 8px;
    accent-color: var(--loop);
  }
}

dl {
  display: grid;
  grid-template-columns: auto 1fr;
  gap: 9px 20px;
  align-items: center;
}

dt {
  color: var(--faint);
  white-space: nowrap;
}

kbd {
  display: inline-block;
  min-width: 25px;
  padding: 3px 7px;
  border-radius: 6px;
  background: var(--raised);
  box-shadow: 0 1.5px 0 var(--ground);
  color: var(--text);
  font: inherit;
  font-size: 12px;
  text-align: center;
}
`;var Fe=`/* A waveform, and what lies over it. */

.lane {
  --inset: 12%;
  grid-area: lane;
  position: relative;
  overflow: hidden;
  border-radius: 0 var(--radius) var(--radius) 0;
  background: linear-gradient(var(--line) 0 0) center / 100% 1px no-repeat var(--well);
  outline-offset: -2px;
  cursor: pointer;
  user-select: none;
  touch-action: pan-y;

  &.gripping {
    cursor: ew-resize;
  }

  canvas {
    position: absolute;
    top: var(--inset);
    width: 100%;
    height: calc(100% - 2 * var(--inset));
    color: var(--colour);
    transition: opacity 0.15s;
  }

  .unheard & canvas {
    opacity: 0.22;
  }
}

.master .lane {
  --ruler: 22px;
  background: var(--well);

  canvas {
    top: calc(var(--ruler) + 4px);
    height: calc(100% - var(--ruler) - 8px);
  }
}

#ruler {
  height: var(--ruler);
  border-bottom: 1px solid var(--line);

  span {
    position: absolute;
    padding-left: 5px;
    border-left: 1px solid var(--line);
    color: var(--faint);
    font-size: 11px;
    line-height: var(--ruler);
  }
}

.overlay,
.overlay div,
.changes span,
.damage span {
  position: absolute;
  inset: 0;
}

/* As wide as the lane and moved by the position, so that it dims what is still to come. */
.playhead {
  border-left: 2px solid var(--text);
  background: color-mix(in srgb, var(--well) 18%, transparent);
  will-change: translate;
}

.region {
  --tone: var(--faint);
  border-inline: 1px solid color-mix(in srgb, var(--tone) 70%, transparent);
  background: color-mix(in srgb, var(--tone) 5%, transparent);

  &.on {
    --tone: var(--loop);
    background: color-mix(in srgb, var(--tone) 10%, transparent);
  }

  .master & {
    border-top: 3px solid var(--tone);
  }
}

.damage span {
  min-width: 3px;
  background: repeating-linear-gradient(135deg, #ff6b7266 0 2px, #ff6b721a 0 8px);

  .master & {
    border-top: 3px solid var(--error);
  }
}

.changes span {
  min-width: 3px;
  background: repeating-linear-gradient(135deg, #ffc85755 0 2px, #ffc85714 0 8px);

  .master & {
    border-top: 3px solid var(--warning);
  }
}

/* The layers let the pointer through to the marks beneath, whose titles say what they are. */
.overlay div {
  pointer-events: none;

  span {
    pointer-events: auto;
  }
}

@container (width < 760px) {
  .lane {
    border-radius: 0 0 var(--radius) var(--radius);
  }
}
`;var $e=`/* The colours, and the frame around the desk: header, notices and transport bar. */

:host {
  display: block;
  container-type: inline-size;
}

:host([hidden]) {
  display: none;
}

/* Nothing is inherited from the page, nor may its rules reach the names that stand in its own tree. */
::slotted(*) {
  all: unset !important;
}

::slotted(*)::before,
::slotted(*)::after {
  content: none !important;
}

#frame {
  all: initial;
  --colour: initial;
  --lit: initial;
  --rest: initial;
  direction: ltr;
  color-scheme: dark;
  --ground: #0a0b10;
  --panel: #1a1d26;
  --well: #13151d;
  --raised: #2a2f3d;
  --line: #2c3140;
  --text: #eceef4;
  --faint: #98a0b3;
  --loop: #7cb4ff;
  --good: #4fd69c;
  --warning: #ffc857;
  --error: #ff6b72;
  --margin: 20px;
  --radius: 10px;
  font:
    14px/1.35 Inter,
    -apple-system,
    BlinkMacSystemFont,
    "Segoe UI",
    Roboto,
    Arial,
    sans-serif;
  font-variant-numeric: tabular-nums;
  scrollbar-color: var(--raised) transparent;
}

* {
  box-sizing: border-box;
  margin: 0;
}

[hidden] {
  display: none !important;
}

#frame {
  display: grid;
  grid-template: "header" auto "notices" auto "desk" minmax(0, 1fr) "footer" auto / minmax(0, 1fr);
  height: 100%;
  overflow: clip;
  border-radius: inherit;
  outline: none;
  touch-action: manipulation;
  background: var(--ground);
  color: var(--text);
}

header {
  display: flex;
  gap: 8px 12px;
  align-items: center;
  padding: 14px var(--margin);
}

#cover,
#logo {
  flex: none;
  width: 42px;
  height: 42px;
  border-radius: 8px;
  background: #232733;
  object-fit: cover;
  stroke-width: 3.4;
}

#cover:not([hidden]) + #logo {
  display: none;
}

.song {
  flex: 1;
  min-width: 0;

  > * {
    overflow: hidden;
    text-overflow: ellipsis;
    white-space: nowrap;
  }

  h1 {
    font-size: 18px;
    font-weight: 600;
    line-height: 1.25;
  }

  p {
    color: var(--faint);
    font-size: 12.5px;
  }
}

#artist:not(:empty) + ::before {
  content: " · ";
}

#source {
  --tone: var(--good);
  display: flex;
  gap: 8px;
  align-items: center;
  padding: 6px 13px;
  border-radius: 99px;
  background: color-mix(in srgb, var(--tone) 11%, transparent);
  font-size: 12.5px;
  white-space: nowrap;

  &.blind {
    --tone: var(--warning);
  }

  strong {
    color: var(--tone);
    font-weight: 600;
  }

  strong::first-letter {
    text-transform: uppercase;
  }
}

.notice {
  --tone: var(--good);
  display: flex;
  gap: 12px;
  align-items: center;
  justify-content: space-between;
  margin: 0 var(--margin) 10px;
  padding: 3px 4px 3px 14px;
  border: 1px solid color-mix(in srgb, var(--tone) 35%, transparent);
  border-radius: var(--radius);
  background: color-mix(in srgb, var(--tone) 10%, transparent);
  color: color-mix(in srgb, var(--tone) 45%, white);
  overflow-wrap: anywhere;

  &.warning {
    --tone: var(--warning);
  }

  &.error {
    --tone: var(--error);
  }

  p {
    padding-block: 6px;
  }
}

footer {
  grid-area: footer;
  display: grid;
  grid-template-columns: auto auto auto auto;
  gap: 8px 16px;
  justify-content: space-between;
  padding: 11px var(--margin);
  border-top: 1px solid var(--line);
  background: var(--panel);
}

.cluster {
  display: flex;
  gap: 6px;
  align-items: center;
}

.clock {
  margin-left: 10px;
  white-space: nowrap;
}

#time {
  font-size: 22px;
  font-weight: 600;
}

#duration {
  color: var(--faint);

  &::before {
    content: "/ ";
  }
}

.looping span {
  min-width: 6ch;
  color: var(--faint);
  font-weight: 400;
}

.looping b {
  color: var(--loop);
}

.listening {
  justify-self: end;
  color: var(--faint);

  input {
    width: clamp(64px, 8cqw, 120px);
  }
}

.practice {
  display: grid;
  grid-template-columns: repeat(2, auto minmax(0, 110px) auto);
  gap: 0 6px;
  align-items: center;

  label {
    color: var(--faint);
    font-size: 12.5px;
  }

  input {
    --rest: 0.5;
    --colour: var(--loop);
    width: 100%;
  }

  button {
    justify-content: start;
    width: 50px;
    padding: 0 0 0 3px;
    white-space: nowrap;
  }

  button.moved {
    color: var(--loop);
  }
}

@container (width < 1220px) {
  footer {
    grid-template-columns: auto auto auto;
  }

  .practice {
    grid-area: 2 / 1 / auto / -1;
    grid-template-columns: repeat(2, auto minmax(0, 1fr) auto);
  }
}

@container (width < 760px) {
  #frame > * {
    --margin: 10px;
  }

  header {
    flex-wrap: wrap;
    column-gap: 8px;
    padding-block: 10px;

    button {
      width: 40px;
      padding: 0;
    }

    button span {
      display: none;
    }
  }

  /* A listener needs to know only that stems are guessed. */
  #source:not(.blind) {
    display: none;
  }

  #source {
    order: 1;
    flex-basis: 100%;
    justify-content: center;
    padding-block: 4px;
  }

  .practice {
    grid-row: 3;
  }

  footer {
    grid-template-columns: 1fr auto;
    row-gap: 4px;
    padding-block: 8px;
  }

  .looping {
    grid-area: 2 / span 2;

    button:not(.icon) {
      flex: 1;
      padding-inline: 6px;
    }
  }

  .clock {
    margin-left: 4px;
  }

  #time {
    font-size: 18px;
  }
}
`;var _e=`/* What shows at each stage of a player: see Stage in view/panel.ts. */

.stage {
  grid-area: desk;
  display: none;
  flex-direction: column;
  gap: 14px;
  align-items: center;
  justify-content: center;
  margin: 0 var(--margin) var(--margin);
  padding: 28px 16px;
  border-radius: var(--radius);
  background: var(--panel);
  color: var(--faint);
  text-align: center;

  h2 {
    color: var(--text);
    font-size: 20px;
    font-weight: 600;
  }
}

[data-stage="waiting"] #waiting,
[data-stage="welcome"] #welcome,
[data-stage="plain"] #plain {
  display: flex;
}

#frame:not([data-stage="outline"], [data-stage="mixer"]) :is(#desk, footer, #source, #help, #link, #export) {
  display: none;
}

[inert] {
  opacity: 0.5;
}

#welcome {
  border: 1px dashed var(--faint);
}

#frame.dropping {
  outline: 2px dashed var(--loop);
  outline-offset: -5px;
}

figure {
  width: min(100%, 560px);
}

audio {
  width: 100%;
  margin-top: 10px;
}
`;var Be=`/* Under a finger every control is at least 40 px high, and a swipe that starts on a slider still scrolls. */

@media (pointer: coarse) {
  button,
  .switch button,
  input[type="range"] {
    height: 40px;
  }

  button.icon {
    width: 40px;
  }

  input[type="range"] {
    --thumb: 20px;
    touch-action: pan-y;
  }

  .switch {
    padding: 0;
  }

  #help {
    display: none;
  }

  #desk .strip .controls {
    grid-template:
      "number name name mute solo" 40px
      "fader-caption fader-caption fader fader-value fader-value" 40px
      "pan-caption pan-caption pan pan-value pan-value" 40px
      / 22px 6px minmax(0, 1fr) 40px 40px;
    min-height: 132px;
  }

  #desk .strip :is(.mute, .solo) {
    height: 40px;
  }

  @container (width < 760px) {
    #desk .strip .controls {
      grid-template:
        "number name name name name name mute solo" 40px
        "fader fader fader fader-value pan-caption pan pan pan-value" 40px
        / 22px 4px minmax(0, 3fr) 54px 24px minmax(0, 1fr) 40px 40px;
      min-height: 86px;
      padding-bottom: 0;
    }

    .fader-caption {
      display: none;
    }
  }
}
`;var Lt="footer, #help, #link, #export",q,W=class{root;signal;shown=new Map;#e;#t=new Map;#s;#o;#n=0;constructor(e,t){this.root=e,this.signal=t,this.#s=e.host.hasAttribute("standalone"),this.#o=e.host.hasAttribute("server"),q||(q=new CSSStyleSheet,q.replaceSync([$e,Oe,Re,Fe,Ne,_e,Be].join(`
`))),e.adoptedStyleSheets=[q],e.innerHTML=Ce;for(let o of e.querySelectorAll("[id]"))this.#t.set(o.id,o);this.#e=this.byId("frame"),this.#e.role=this.#s?null:"region",this.byId("desk").role=this.#s?"main":null,this.byId("title").ariaLevel=this.#s?"1":"2",this.show("waiting")}byId=e=>this.#t.get(e);fromTemplate=e=>this.byId(e).content.firstElementChild?.cloneNode(!0);show(e){this.#e.setAttribute("data-stage",e);for(let t of this.#e.querySelectorAll(Lt))t.inert=e!=="mixer"}showTitle(e){Object.assign(this.byId("title"),{textContent:e,title:e}),this.#o&&(document.title=`${e} – isscodec`),this.#e.ariaLabel=this.#s?null:e}showCover(e){let t=this.byId("cover");t.onload=()=>t.removeAttribute("hidden"),t.src=e}showTags({title:e,artist:t,cover:o}){if(e&&this.showTitle(e),this.byId("artist").textContent=t??"",!o)return;let n=URL.createObjectURL(o);this.signal.addEventListener("abort",()=>URL.revokeObjectURL(n)),this.showCover(n)}takeHeading({byId:e}){this.showTitle(e("title").title||"isscodec"),this.byId("artist").textContent=e("artist").textContent,this.byId("cover").replaceWith(e("cover"))}pageText(e){let t=`text-${this.#n++}`,o=Object.assign(document.createElement("span"),{slot:t,textContent:e});return this.root.host.append(o),this.signal.addEventListener("abort",()=>o.remove()),Object.assign(document.createElement("slot"),{name:t})}onKey(e){let{signal:t}=this;this.#s?document.addEventListener("keydown",e,{signal:t}):this.#e.addEventListener("keydown",e,{signal:t})}};function De(s,e,t,o){if(s.show("plain"),f(s,"failure","error",e),s.byId("retry").onclick=o,!t)return;let n=s.byId("plain").querySelector("figure"),r=n.querySelector("audio");n.hidden=!1,r.onerror=()=>n.remove(),r.src=t instanceof File?URL.createObjectURL(t):t.href,s.signal.addEventListener("abort",()=>URL.revokeObjectURL(r.src))}var He="iss-player",Ct=/\.iss$/i,Ot=globalThis.HTMLElement??Object,K=class extends Ot{static observedAttributes=["src","side","preview"];#e=this.attachShadow({mode:"open"});#t=new AbortController;#s=!1;get src(){return this.getAttribute("src")??""}set src(e){this.setAttribute("src",e)}connectedCallback(){this.#o()}disconnectedCallback(){this.#t.abort()}attributeChangedCallback(e,t,o){t!==o&&this.#o()}#o(){this.#s||(this.#s=!0,queueMicrotask(()=>{this.#s=!1,this.isConnected&&this.#n()}))}async#n(e){let t=this.#i(),o={};try{if(o=e??{mix:this.#r("src"),side:this.#r("side"),preview:this.#r("preview")},this.hasAttribute("server"))return await Ie(t,await D.connect(t.signal));this.src||this.#l(t,o),o.mix&&await this.#a(t,{...o,mix:o.mix})}catch(n){if(t.signal.aborted)return;let r=this.#i();!this.src&&o.mix&&this.#l(r,o),r.takeHeading(t),De(r,n instanceof Error?n.message:String(n),o.mix,()=>this.#n(e))}}#i(){return this.#t.abort(),this.#t=new AbortController,new W(this.#e,this.#t.signal)}#r(e){let t=this.getAttribute(e);return t?new URL(t,document.baseURI):void 0}#l(e,{mix:t}){e.showTitle("isscodec"),e.byId("open").hidden=!t,t||e.show("welcome"),Le(e,o=>{let n=o.filter(({name:i})=>Ct.test(i)),r=o.filter(i=>!n.includes(i));r.length>1||n.length>1?f(e,"drop","warning","Choose one song at a time: an audio file, and its .iss file if it has one."):r[0]??t?this.#n({mix:r[0]??t,side:n[0]}):f(e,"drop","warning",`${n[0].name} holds no audio; choose it together with the song's mix.`)})}async#a(e,t){let[{mix:o,side:n},{signal:r}]=[t,e];e.showTitle(j(o));let i=z.open(o,n,r);i.catch(()=>{});let a=t.preview&&await Ae(t.preview,r);if(r.throwIfAborted(),a){let l=i.then(d=>(Pe(a,d.song)||this.#n({mix:o,side:n}),d));return Rt(e,a,l)}let c=await i;await Promise.all([Ie(e,c),c.tags().then(l=>e.showTags(l))])}};function Ie(s,e){return s.signal.throwIfAborted(),oe(s,e.song,new O(e.song),e)}function Rt(s,e,t){let o=new O(e.song);return o.take(e.waveforms),e.cover&&s.showCover(e.cover.href),oe(s,e.song,o,t)}globalThis.customElements&&!customElements.get(He)&&customElements.define(He,K);export{K as IssPlayer,y as IsscodecError,G as open};
